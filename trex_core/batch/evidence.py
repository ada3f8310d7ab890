"""How rare a selected column's entry would be among null columns, on the dummies' scale."""

import math

import numpy as np

from ..policies.tails import FAR_TAIL, TAIL_WEIGHTS
from ..regression.scanned import ScannedPhenotype
from ..regression.tail_weights import TailWeights
from ..util.arrays import moments, spaced
from ..util.distributions import p_of, z_of


def _typical_columns(data: ScannedPhenotype) -> np.ndarray:
    """Columns at even quantiles of the variance, since rare variants have the heaviest tails."""
    some = spaced(np.flatnonzero(data.eligible), FAR_TAIL.columns_ranked)
    if data.scan.counts is not None:
        some = some[np.argsort(moments(data.scan.counts[:, some])[1], kind="stable")]
    steps = 2 * FAR_TAIL.columns_measured
    return some[len(some) * np.arange(1, steps, 2) // steps]


def tail_exponent(data: ScannedPhenotype) -> float:
    """γ, such that u^γ null columns pass a threshold that u < 1 dummies are expected to pass.

    Tail weights make null columns and dummies agree at u = 1 only. At a stricter threshold a column
    would need a lower weight. The ratio of its two weights says how far its null score, as
    weighted, overshoots that threshold.
    """
    design, weights = data.response.design, data.weights(data.response)
    if weights is None:
        return 1.0
    n_columns = max(int(np.count_nonzero(data.eligible)), TAIL_WEIGHTS.fewest_columns)
    expected = FAR_TAIL.expected_null_columns
    far_weights, far = (
        TailWeights(data.response, round(n_columns / expected)),
        z_of(expected / n_columns),
    )
    columns = data.matrix.columns(design.samples)
    columns.append(_typical_columns(data))
    exponents = np.ones(FAR_TAIL.columns_measured)
    for at, column in enumerate(map(design.project, columns.decode(np.arange(len(exponents))))):
        column /= max(float(np.linalg.norm(column)), 1e-300)
        if (weight := weights.of(column)) < FAR_TAIL.nearly_gaussian_weight:
            reached = far * max(weight / far_weights.of(column), 1)
            exponents[at] = math.log(expected, max(n_columns * p_of(reached), 1e-300))
    return math.log(np.mean(expected**exponents), expected)
