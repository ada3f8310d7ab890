"""Finding a few variants by their IDs or positions, without holding the whole list."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from screen_trex.inputs.common.chromosomes import Karyotype
from screen_trex.inputs.common.keys import Config, ReadOptions
from screen_trex.inputs.common.store import Folder, read_manifest
from screen_trex.inputs.formats import pgen, plink1
from screen_trex.inputs.formats.conversion import Conversion
from screen_trex.inputs.formats.filesets import Fileset
from screen_trex.inputs.formats.variants import VARIANTS_FILE, Variant, VariantFilter

Place = tuple[str, int]  # a chromosome, as `Karyotype.name` gives it, and a position


@dataclass(frozen=True)
class Sites:
    """The variants that a search found, under their indices in the cohort."""

    variants: dict[int, Variant]
    karyotype: Karyotype
    chromosomes: Collection[str]  # the labels of all the cohort's

    def by_id(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for index, variant in self.variants.items():
            found.setdefault(variant.variant_id, []).append(index)
        return found

    def by_place(self) -> dict[Place, list[int]]:
        found: dict[Place, list[int]] = {}
        for index in self.variants:
            found.setdefault(self.place(index), []).append(index)
        return found

    def place(self, index: int) -> Place:
        variant = self.variants[index]
        return self.karyotype.name(variant.chromosome), variant.base_pair_location


class SiteSearch(Protocol):
    def __call__(self, ids: Collection[str], positions: Collection[int]) -> Sites:
        """The variants that have any of these IDs, or any of these positions."""


def in_prepared(folder: Folder) -> SiteSearch:
    def search(ids: Collection[str], positions: Collection[int]) -> Sites:
        named, placed = pa.array(ids, pa.string()), pa.array(positions, pa.int64())
        found, start = dict[int, Variant](), 0
        with pq.ParquetFile(Path(folder, VARIANTS_FILE)) as file:
            for group in map(file.read_row_group, range(file.num_row_groups)):
                wanted = pc.or_(
                    pc.is_in(group["variant_id"], named),
                    pc.is_in(group["base_pair_location"], placed),
                )
                rows = np.flatnonzero(wanted.to_numpy())
                variants = map(Variant, *group.take(rows).to_pydict().values())
                found |= zip((start + rows).tolist(), variants, strict=True)
                start += len(group)
        manifest = read_manifest(folder)
        return Sites(found, Karyotype.from_manifest(manifest), manifest["chromosomes"])

    return search


def in_lists(config: Config, filesets: Sequence[Fileset]) -> SiteSearch | None:
    """A search of the .bim or .pvar files. None for the formats that have no such list."""
    if filesets[0].format not in ("bed", "pgen"):
        return None
    options = ReadOptions.from_config(config)

    def listed() -> Iterator[Variant]:
        wanted = VariantFilter(config)
        for fileset in filesets:
            if fileset.format == "pgen":
                yield from pgen.read_sites(fileset, Conversion(options, wanted))
            else:
                variants = plink1.read_bim(fileset.paths["bim"])
                yield from (v for v in variants if v.base_pair_location >= 0 and wanted(v[0]))

    return lambda ids, positions: among(listed(), ids, positions, options.autosomes)


def among(
    variants: Iterable[Variant],
    ids: Collection[str],
    positions: Collection[int],
    autosomes: int | None = None,
) -> Sites:
    found, labels, named, placed = {}, dict[str, None](), set(ids), set(positions)
    for index, variant in enumerate(variants):
        labels[variant.chromosome] = None
        if variant.variant_id in named or variant.base_pair_location in placed:
            found[index] = variant
    return Sites(found, Karyotype.of(labels, autosomes), list(labels))
