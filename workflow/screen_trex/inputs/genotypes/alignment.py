"""Genotype files that list other samples, or the same in another order."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from screen_trex.inputs.common.samples import ABSENT, Samples, match
from screen_trex.inputs.common.store import BED_MAGIC
from screen_trex.util.errors import UserError
from screen_trex.util.names import examples

from . import bed_rows


@dataclass(frozen=True)
class Alignment:
    samples: Samples  # the cohort's order
    places: list[np.ndarray | None]  # per file: each sample's place there; None if it is the same
    shared: np.ndarray  # the samples that every file has
    notes: list[str]


def align(listings: Sequence[Samples], sizes: Sequence[int | None]) -> Alignment:
    """Take the order of the most variants, so that the fewest have to be moved."""
    weights: Counter[int] = Counter()
    for listing, size in zip(listings, sizes, strict=True):
        weights[id(listing)] += size or 1
    samples = max(listings, key=lambda listing: weights[id(listing)])
    others = {id(listing): listing for listing in listings if listing is not samples}
    shared, sexes = np.ones(len(samples), bool), samples.sex_codes()
    places: dict[int, np.ndarray] = {}
    notes = []
    for key, other in others.items():
        rows, more = match(samples, other)
        shared &= rows != ABSENT
        if not shared.any():
            raise UserError(
                f"No sample is in all the genotype files: {samples.source} has "
                f"{examples(samples.labels())} and {other.source} has {examples(other.labels())}. "
                "Give files of one cohort, split by variant and not by sample."
            )
        sexes = np.where((sexes == 0) & (rows != ABSENT), other.sex_codes()[rows], sexes)
        if not np.array_equal(rows, np.arange(len(other))):
            places[key] = rows
            notes += [
                f"{other.source} ({len(other):,} samples) does not list the samples of "
                f"{samples.source} ({len(samples):,}) in their order, and was matched by ID.",
                *more,
            ]
    if places:
        notes.append(f"The {int(shared.sum()):,} samples that all genotype files have are used.")
    in_order = [places.get(id(listing)) for listing in listings]
    return Alignment(replace(samples, sexes=sexes.tolist()), in_order, shared, notes)


def copy_aligned(source: str, shape: tuple[int, int], places: np.ndarray, target: Path) -> None:
    """Write a .bed of (variants, samples) in the cohort's order."""
    n_variants, n_samples = shape
    with open(target, "wb") as bed:
        bed.write(BED_MAGIC)
        for _, codes in bed_rows.BedRows([Path(source)], n_samples).blocks(np.arange(n_variants)):
            moved = codes.take(places, axis=1)
            moved[:, places == ABSENT] = bed_rows.MISSING
            bed.write(bed_rows.pack(moved).tobytes())
