"""Small samples of the genotypes, decoded to floats, on which LD is measured."""

import numpy as np

from screen_trex.records.cohort import Cohort
from trex_core.numerics import spaced

_VALUES_PER_BLOCK = 1 << 24


def stretches(n_variants: int, count: int, length: int) -> list[np.ndarray]:
    """At most `count` runs of neighbouring variants, spread evenly."""
    starts = spaced(np.arange(0, n_variants, length), count)
    return [np.arange(start, min(start + length, n_variants)) for start in starts]


def unit_rows(cohort: Cohort, rows: np.ndarray, variants: np.ndarray) -> np.ndarray:
    """(variant, sample), centred and of unit length, so that a product is a correlation."""
    columns, units = (
        cohort.genotypes.columns(rows),
        np.empty((len(variants), len(rows)), np.float32),
    )
    columns.append(variants)
    n_blocks = len(variants) * cohort.genotypes.n_samples // _VALUES_PER_BLOCK + 1
    for block in np.array_split(np.arange(len(variants)), n_blocks):
        units[block] = columns.decode_unit(block)
    return units
