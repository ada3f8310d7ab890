"""The table of kept variants, and the lists that choose them."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from screen_trex.inputs.common import limits
from screen_trex.inputs.common.keys import Config, given_files
from screen_trex.inputs.common.store import Folder, read_manifest
from screen_trex.inputs.common.text import listed_entries

VARIANTS_FILE = "variants.parquet"
ROWS_PER_GROUP = 100_000
# Joins the alternative alleles in `other_allele`, where a variant counts the reference allele.
ALLELE_SEPARATOR = ","
SCHEMA = pa.schema(
    [
        ("variant_id", pa.string()),
        ("chromosome", pa.string()),
        ("base_pair_location", pa.int64()),
        ("effect_allele", pa.string()),
        ("other_allele", pa.string()),
    ]
)


class Variant(NamedTuple):
    variant_id: str
    chromosome: str
    base_pair_location: int
    effect_allele: str  # the allele that the dosage counts
    other_allele: str


class VariantFilter:
    """`keep_variants` and `remove_variants`. A listed ID covers every variant that has it."""

    def __init__(self, config: Config) -> None:
        self._lists = [
            (key, path, self._read(path))
            for key in ("keep_variants", "remove_variants")
            for path in given_files(config, key)
        ]
        self._found: dict[str, set[str]] = {key: set() for key, _, _ in self._lists}

    @staticmethod
    def _read(path: str) -> set[str]:
        return {word for _, words in listed_entries(path) for word in words}

    def __call__(self, variant_id: str) -> bool:
        wanted = True
        for key, _, ids in self._lists:
            if listed := variant_id in ids:
                self._found[key].add(variant_id)
            wanted &= listed == (key == "keep_variants")
        return wanted

    def most(self) -> float:
        """About how many variants can pass."""
        kept = (len(ids) for key, _, ids in self._lists if key == "keep_variants")
        return min(kept, default=np.inf)

    def found(self) -> dict[str, list[str]]:
        return {key: sorted(ids) for key, ids in self._found.items()}

    def count_as_found(self, found: Mapping[str, list[str]]) -> None:
        for key, ids in found.items():
            self._found[key].update(ids)

    def notes(self) -> list[str]:
        return [
            f"{len(self._found[key]):,} of the {len(ids):,} IDs in {path} ({key}) "
            "are in the genotypes."
            for key, path, ids in self._lists
        ]


class VariantWriter:
    """Writes the table a group at a time, and keeps only what the jobs need."""

    def __init__(self, folder: Folder) -> None:
        self._writer = pq.ParquetWriter(Path(folder, VARIANTS_FILE), SCHEMA, compression="zstd")
        self._pending: list[Variant] = []
        self._label_indices: list[np.ndarray] = []
        self._positions: list[np.ndarray] = []
        self.labels: dict[str, int] = {}
        self.digest = hashlib.sha256()
        self.count = 0

    def add(self, variant: Variant) -> None:
        self._pending.append(variant)
        self.count += 1
        if len(self._pending) == ROWS_PER_GROUP:
            self._flush()

    def _flush(self) -> None:
        limits.refuse_beyond(
            limits.MAX_VARIANTS, self.count, "variants", "`genotypes`", "Filter them first."
        )
        columns = list(zip(*self._pending, strict=True))
        self._writer.write_table(pa.table(columns, schema=SCHEMA))
        self.digest.update(repr(columns).encode())
        indices = [self.labels.setdefault(label, len(self.labels)) for label in columns[1]]
        self._label_indices.append(np.array(indices, np.int32))
        self._positions.append(np.array(columns[2], np.int64))
        self._pending = []

    def close(self) -> None:
        if self._pending:
            self._flush()
        self._writer.close()

    def label_indices(self) -> np.ndarray:
        return np.concatenate(self._label_indices)

    def positions(self) -> np.ndarray:
        return np.concatenate(self._positions)


def read_variants(folder: Folder) -> Iterator[Variant]:
    with pq.ParquetFile(Path(folder, VARIANTS_FILE)) as file:
        for group in range(file.num_row_groups):
            yield from map(Variant, *file.read_row_group(group).to_pydict().values())


def load_variants(folder: Folder, indices: Sequence[int] | np.ndarray | None = None) -> pa.Table:
    """The variants in the cohort's order, or those at `indices`, reading only their groups."""
    n_variants = read_manifest(folder)["n_variants"]
    with pq.ParquetFile(Path(folder, VARIANTS_FILE)) as file:
        if indices is None:
            return file.read()
        wanted, order = np.unique(np.asarray(indices, np.int64), return_inverse=True)
        if len(wanted) and not 0 <= wanted[0] <= wanted[-1] < n_variants:
            raise IndexError(f"variant indices must lie in 0..{n_variants - 1}")
        parts, start = [SCHEMA.empty_table()], 0
        for group in range(file.num_row_groups):
            stop = start + file.metadata.row_group(group).num_rows
            if len(rows := wanted[(start <= wanted) & (wanted < stop)]):
                parts.append(file.read_row_group(group).take(rows - start))
            start = stop
    return pa.concat_tables(parts).take(order)
