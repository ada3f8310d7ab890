"""The variants as the dense model sees them, for a trait that is nearly all heritable.

That model takes out what the other chromosomes predict of a variant. Where families or populations
cause some of the LD, less of it is then left and θ is higher, the more so the more heritable the
trait. So θ is measured once, for a heritability that errs on the high side.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from screen_trex.policies.linkage import WHITENING
from screen_trex.records.cohort import Cohort

from .sampling import unit_rows


def whitened_stretches(
    cohort: Cohort,
    rows: np.ndarray,
    stretches: Sequence[np.ndarray],
    markers: np.ndarray,
    marker_units: np.ndarray,
    n_kept: int,
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Each piece of a stretch: its variants, their unit rows, and those rows after whitening.

    The relationships come from `markers`. `rows` are a sample of the `n_kept` in the model.
    """
    from scipy.linalg import cholesky, solve_triangular

    groups = np.unique(cohort.linkage_groups(), return_inverse=True)[1]
    n_groups = int(groups.max()) + 1
    part_of = groups * min(n_groups, WHITENING.most_parts) // n_groups
    # K's large eigenvalues grow with the samples, so scaling by all of them mimics the whole K.
    weight = n_kept * WHITENING.heritability / (1 - WHITENING.heritability)
    products = marker_units.T @ marker_units
    for part in np.unique(part_of[np.concatenate(stretches)]).tolist():
        own = marker_units[part_of[markers] == part]
        if len(own) > WHITENING.most_left_out * len(markers):
            own = own[:0]
        covariance = (products - own.T @ own) * (weight / (len(markers) - len(own)))
        covariance[np.diag_indices(len(rows))] += 1
        factor = cholesky(covariance, lower=True, overwrite_a=True, check_finite=False)
        for variants in filter(len, (each[part_of[each] == part] for each in stretches)):
            units = unit_rows(cohort, rows, variants)
            white = solve_triangular(factor, units.T, lower=True, check_finite=False).T
            lengths = np.linalg.norm(white, axis=1, keepdims=True)
            yield variants, units, white / np.maximum(lengths, np.finfo(white.dtype).tiny)
