"""Every column's regression, from the scan and as little more of the matrix as will do."""

import math

import numpy as np

from ..matrices.matrix import Matrix, PassRequest
from ..util.arrays import moments, reciprocal_root
from .effects import Effects, exact_correlations
from .response import Response
from .scan import Scan, scan_tolerance

# These constants trade rounding for speed.
# Above this |z| a column is computed exactly, as the scan's error reaches 0.002 standard errors.
_STRONG = 4.0
# A column is not refitted without its missing calls if that would typically move its estimate by
# less than this many standard errors.
_NEGLIGIBLE = 0.0015
# In larger cohorts, the samples without a call are assumed to have typical covariates.
_MOST_SAMPLES_FOR_ALL_PRODUCTS = 10_000
_ONE_DIGIT = 0.025
_VALUES_PER_PASS = 1 << 23


def mean_filled_effects(matrix: Matrix, response: Response, scan: Scan) -> Effects:
    """Effects with missing calls at the mean, as on the paths. NaN for a constant column."""
    assert scan.counts is not None
    correlations = scan.correlations().astype(float)
    scales = reciprocal_root(projected_squares(scan.counts, scan.explained))
    size = np.abs(correlations) * math.sqrt(response.design.dimensions)
    # The covariates' rounding matters too, where they explain much of a column.
    doubtful = np.flatnonzero((size > _STRONG) | (size * scan.explained**2 > 0.02))
    correlations[doubtful], scales[doubtful] = exact_correlations(matrix, response, doubtful)
    return Effects.of(correlations, np.where(scales > 0, scales, np.nan), response)


def called_effects(
    matrix: Matrix, response: Response, scan: Scan, eligible: np.ndarray, threads: int = 1
) -> Effects:
    """Effects with each eligible column fitted on the samples that have a call, as PLINK does."""
    assert scan.counts is not None
    effects, explained = mean_filled_effects(matrix, response, scan), scan.explained
    missing = scan.counts[3] / len(response.direction)
    size, left = np.abs(effects.beta / effects.standard_error), np.maximum(1 - explained**2, 1e-6)
    change = np.sqrt(missing) * explained * (1 + size * explained) / left
    changed = np.flatnonzero(eligible & (change > _NEGLIGIBLE))
    # The covariates' rounding matters in proportion to this. Sorting by it puts columns that need
    # the same precision in the same pass.
    sensitivity = (1 + size) * explained**2 / left
    changed = changed[np.argsort(sensitivity[changed])]
    step = _VALUES_PER_PASS // (len(response.design.basis) + 2) ** 2
    for start in range(0, len(changed), step):
        some = np.sort(changed[start : start + step])
        tolerance = min(_NEGLIGIBLE / sensitivity[some].max(), _ONE_DIGIT)
        found = _without_missing(matrix, response, some, scan.counts[:, some], tolerance, threads)
        effects.put(some, found)
    return effects


def projected_squares(counts: np.ndarray, explained: np.ndarray) -> np.ndarray:
    """What the covariates leave of columns' sums of squares, by the scan."""
    return moments(counts)[1] * np.maximum(1 - explained**2, 1e-6)


def _without_missing(
    matrix: Matrix,
    response: Response,
    indices: np.ndarray,
    counts: np.ndarray,
    tolerance: float,
    threads: int,
) -> Effects:
    """Refit some columns on their called samples, in one pass.

    The intercept, the covariates and the response are orthonormal over all the samples. So their
    products over the called samples are the identity, less their sums over the missing calls.
    """
    design, n = response.design, len(response.direction)
    frame = np.vstack([np.full(n, n**-0.5), design.basis, response.direction])
    k, missing = len(frame), counts[3] / n
    first, second = np.tril_indices(k)
    if n > _MOST_SAMPLES_FOR_ALL_PRODUCTS:
        first, second = first[-k:], second[-k:]
    vectors = np.vstack([frame, frame[first] * frame[second]])
    tolerances = np.full(len(vectors), tolerance)
    tolerances[k - 1] = min(tolerance, scan_tolerance(design))
    request = PassRequest(design.samples, vectors, tolerances, len(first), counts)
    (result,) = matrix.take(indices).run_pass([request], threads)
    assert result.missing_sums is not None
    gram = np.eye(k) * (1 - missing)[:, None, None]
    gram[:, first, second] = gram[:, second, first] = (first == second) - result.missing_sums.T
    cosines = result.cosines[:k].T.astype(float)
    sides = np.stack([cosines[:, :-1], gram[:, :-1, -1]], axis=2)
    # A covariate can be constant among the called samples.
    fitted = sides.mT @ np.linalg.solve(gram[:, :-1, :-1] + 1e-7 * np.eye(k - 1), sides)
    xx, xy, yy = 1 - fitted[:, 0, 0], cosines[:, -1] - fitted[:, 0, 1], gram[:, -1, -1]
    xx = np.where(xx > 1e-6, xx, np.nan)
    degrees = np.maximum(design.dimensions - 1 - counts[3].astype(int), 1)
    variance = np.maximum(yy - fitted[:, 1, 1] - xy**2 / xx, 1e-30) / degrees
    unit = response.length * reciprocal_root(moments(counts)[1])
    return Effects(xy / xx * unit, np.sqrt(variance / xx) * unit, degrees)
