"""Reference panels of phased haplotypes, in the text format of HAPGEN2 and IMPUTE."""

from __future__ import annotations

import bz2
import gzip
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from screen_trex.util.errors import UserError

_OPENERS: dict[str, Callable[..., Any]] = {"": open, ".bz2": bz2.open, ".gz": gzip.open}


@dataclass(frozen=True)
class Panel:
    """One chromosome's haplotypes. Every array has a row per variant, in order of position."""

    name: str
    haplotypes: np.ndarray  # uint8 (variants, haplotypes); 1 is the second of `alleles`
    position: np.ndarray  # base pairs
    centimorgans: np.ndarray
    variant_id: np.ndarray
    alleles: np.ndarray  # text (variants, 2)

    @property
    def n_variants(self) -> int:
        return self.haplotypes.shape[0]

    @property
    def n_haplotypes(self) -> int:
        return self.haplotypes.shape[1]

    @property
    def frequency(self) -> np.ndarray:
        """The frequency of allele 1."""
        return self.haplotypes.mean(axis=1)

    def head(self, n_variants: int) -> Panel:
        return self.take(slice(n_variants))

    def take(self, variants: slice | np.ndarray) -> Panel:
        arrays = self.haplotypes, self.position, self.centimorgans, self.variant_id, self.alleles
        return Panel(self.name, *(array[variants] for array in arrays))


def hapmap_file_names(population: str, chromosome: int) -> tuple[str, str, str]:
    """The names of HapMap 3's haplotypes, legend and genetic map, before any compression."""
    return (
        f"{population}.chr{chromosome}.hap",
        f"hapmap3.r2.b36.chr{chromosome}.legend",
        f"genetic_map_chr{chromosome}_combined_b36.txt",
    )


def find_hapmap_files(folder: str | Path, population: str, chromosome: int) -> list[Path]:
    """The haplotypes, legend and map in `folder`, each plain or compressed."""
    found = []
    for name in hapmap_file_names(population, chromosome):
        candidates = [Path(folder) / (name + suffix) for suffix in _OPENERS]
        present = [path for path in candidates if path.is_file()]
        if not present:
            raise UserError(f"{folder} has no HapMap 3 file {name} (plain, .bz2 or .gz).")
        found.append(present[0])
    return found


def hapmap_panel(
    folder: str | Path,
    population: str = "CEU",
    n_variants: int | None = None,
    chromosome: int = 15,
) -> Panel:
    """The first `n_variants` SNPs (by default all) of one HapMap 3 population."""
    haplotypes, legend, genetic_map = find_hapmap_files(folder, population, chromosome)
    name = f"HapMap 3 {population} chr{chromosome}"
    return read_panel(haplotypes, legend, genetic_map, name, n_variants)


def read_panel(
    haplotypes: Path, legend: Path, genetic_map: Path, name: str, n_variants: int | None = None
) -> Panel:
    sites = _read_table(legend, str, n_variants, columns=(0, 1, 2, 3))
    if n_variants is not None and len(sites) < n_variants:
        raise UserError(f"{legend} has {len(sites):,} variants, but {n_variants:,} are wanted.")
    if not np.char.isdigit(sites[:, 1]).all():
        raise UserError(f"{legend}: the second column must hold positions in base pairs.")
    position = sites[:, 1].astype(np.int64)
    if (np.diff(position) < 0).any():
        raise UserError(f"{legend} is not sorted by position.")
    coded = _read_table(haplotypes, np.uint8, n_variants)
    if len(coded) != len(sites):
        raise UserError(f"{haplotypes} has {len(coded):,} rows, but {legend} has {len(sites):,}.")
    if coded.max() > 1:
        raise UserError(f"{haplotypes} holds values other than 0 and 1.")
    # HapMap's rate column has negative entries, so only the cumulative one is read.
    knots = _read_table(genetic_map, float, None, columns=(0, 2))
    if (np.diff(knots[:, 0]) < 0).any():
        raise UserError(f"{genetic_map} is not sorted by position.")
    centimorgans = np.interp(position, knots[:, 0], np.maximum.accumulate(knots[:, 1]))
    return Panel(name, coded, position, centimorgans, sites[:, 0], sites[:, 2:])


def write_panel(panel: Panel, haplotypes: Path, legend: Path, genetic_map: Path) -> None:
    """Write the three plain text files that `read_panel` and HAPGEN2 read."""
    text = np.full((panel.n_variants, 2 * panel.n_haplotypes), ord(" "), np.uint8)
    text[:, ::2] = panel.haplotypes + ord("0")
    text[:, -1] = ord("\n")
    haplotypes.write_bytes(text.tobytes())
    sites = np.column_stack([panel.variant_id, panel.position.astype(str), panel.alleles])
    np.savetxt(legend, sites, fmt="%s", header="rs position a0 a1", comments="")
    rate = 1e6 * np.diff(panel.centimorgans) / np.maximum(np.diff(panel.position), 1)
    np.savetxt(
        genetic_map,
        np.column_stack([panel.position, np.append(rate, 0), panel.centimorgans]),
        fmt=["%d", "%.10f", "%.10f"],
        header="position COMBINED_rate(cM/Mb) Genetic_Map(cM)",
        comments="",
    )


def _read_table(
    path: Path, dtype: type, rows: int | None, columns: tuple[int, ...] | None = None
) -> np.ndarray:
    """Files whose `columns` are picked have a header line; the haplotypes have none."""
    first = 0 if columns is None else 1
    try:
        with _OPENERS.get(path.suffix, open)(path, "rt") as handle:
            lines = list(islice(handle, first, None if rows is None else first + rows))
        if not lines:
            raise ValueError("it has no rows")
        return np.loadtxt(lines, dtype=dtype, usecols=columns, ndmin=2, comments=None)
    except (OSError, EOFError, ValueError) as error:
        raise UserError(f"Cannot read {path}: {error}") from error
