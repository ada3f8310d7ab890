"""How rare a selected column's entry would be among null columns, on the dummies' scale."""

import math

import numpy as np

from ..regression.scanned import ScannedPhenotype
from ..regression.tail_weights import TailWeights
from ..util.arrays import moments, spaced
from ..util.distributions import p_of, z_of

_COLUMNS_FOR_TAIL, _COLUMNS_TO_RANK = 16, 1024
_NEARLY_GAUSSIAN = 0.999  # a weight
# About the expected number of null columns above a locus that T-Rex reports by itself.
_FAR = 0.005


def _typical_columns(data: ScannedPhenotype) -> np.ndarray:
    """At even quantiles of the variance, since the rare variants have the heavy tails."""
    some = spaced(np.flatnonzero(data.eligible), _COLUMNS_TO_RANK)
    if data.scan.counts is not None:
        some = some[np.argsort(moments(data.scan.counts[:, some])[1], kind="stable")]
    return some[len(some) * np.arange(1, 2 * _COLUMNS_FOR_TAIL, 2) // (2 * _COLUMNS_FOR_TAIL)]


def tail_exponent(data: ScannedPhenotype) -> float:
    """γ, such that u^γ null columns pass a level that u < 1 dummies are expected to pass.

    Tail weights make the two agree at u = 1 only. Further out a column would need a lower weight,
    and the ratio of the two says how far its weighted score reaches there.
    """
    design, weights = data.response.design, data.weights(data.response)
    if weights is None:
        return 1.0
    n_columns = max(int(np.count_nonzero(data.eligible)), 20)
    far_weights, far = TailWeights(data.response, round(n_columns / _FAR)), z_of(_FAR / n_columns)
    columns = data.matrix.columns(design.samples)
    columns.append(_typical_columns(data))
    exponents = np.ones(_COLUMNS_FOR_TAIL)
    for at, column in enumerate(map(design.project, columns.decode(np.arange(len(exponents))))):
        column /= max(float(np.linalg.norm(column)), 1e-300)
        if (weight := weights.of(column)) < _NEARLY_GAUSSIAN:
            reached = far * max(weight / far_weights.of(column), 1)
            exponents[at] = math.log(_FAR, max(n_columns * p_of(reached), 1e-300))
    return math.log(np.mean(_FAR**exponents), _FAR)
