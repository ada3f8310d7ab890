"""What heterozygosity says: whether a cohort is inbred, and whether 23 to 26 are autosomes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from screen_trex.inputs.common.chromosomes import HUMAN_AUTOSOMES

from .bed_rows import MISSING, ONE, TWO, CallRows
from .sex import VARIANTS_FOR_A_GLANCE, every_nth

_X, _Y, _MT = 23, 24, 26  # as PLINK numbers a human's
_ENOUGH_EXPECTED = 100  # so that chance seldom takes a quarter off
_INBRED = 0.5  # of the expected heterozygotes; an F3 is at this, and no human cohort near it
_LIKE_AUTOSOMES = 0.75


class Zygosity(NamedTuple):
    """Counts as shares of what Hardy and Weinberg expect. NaN where that is too few to judge by."""

    heterozygotes: float
    rarer_homozygotes: float  # haploids whose dosages end at 1 have none

    @classmethod
    def of(cls, calls: CallRows, rows: np.ndarray, samples: np.ndarray) -> Zygosity:
        counts = calls.counts(every_nth(rows, VARIANTS_FOR_A_GLANCE), samples)
        called = counts.sum(axis=0) - counts[MISSING]
        frequency = (counts[TWO] + counts[ONE] / 2) / np.maximum(called, 1)
        rarer = np.minimum(frequency, 1 - frequency)
        homozygotes = np.minimum(counts[TWO], called - counts[ONE] - counts[TWO])
        return cls(
            _share(counts[ONE], 2 * rarer * (1 - rarer) * called),
            _share(homozygotes, rarer**2 * called),
        )

    @property
    def inbred(self) -> bool:
        return self.heterozygotes < _INBRED

    def is_diploid(self, autosomes: Zygosity) -> bool | None:
        if (np.array(self) < _LIKE_AUTOSOMES * np.fmin(autosomes, 1)).any():
            return False
        return None if np.isnan(self).any() else True


def _share(seen: np.ndarray, expected: np.ndarray) -> float:
    return float(seen.sum() / expected.sum()) if expected.sum() >= _ENOUGH_EXPECTED else np.nan


def numbered_as_human(
    calls: CallRows, rows: np.ndarray, numbers: np.ndarray, samples: np.ndarray, males: np.ndarray
) -> bool | None:
    """Whether 23 to 26 are X, Y, XY and MT, if the calls tell. `numbers` has each row's."""
    autosomes = Zygosity.of(calls, rows[(numbers > 0) & (numbers <= HUMAN_AUTOSOMES)], samples)
    if autosomes.inbred:
        # PLINK also gives 23 to the X of a mouse, which has no chromosome 22.
        return False if HUMAN_AUTOSOMES in numbers else None

    def is_diploid(number: int, among: np.ndarray) -> bool | None:
        return Zygosity.of(calls, rows[numbers == number], among).is_diploid(autosomes)

    in_males = is_diploid(_X, samples & males)
    if False in (in_males, is_diploid(_X, samples)):
        return True
    # Women are diploid on X, and everybody on XY, so those alone say nothing.
    return False if in_males or is_diploid(_Y, samples) or is_diploid(_MT, samples) else None
