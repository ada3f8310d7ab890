"""How rare a selected column's entry would be among null columns, on the dummies' scale."""

import math

import numpy as np

from ..path.lars import Path
from ..path.working_set import WorkingSet
from ..regression.scale import Scale
from ..regression.scanned import ScannedPhenotype
from ..util.arrays import spaced

_COLUMNS_FOR_TAIL = 16
# About the expected number of null columns above a locus that T-Rex reports by itself.
_FAR = 0.005


def joint_entry_scores(data: ScannedPhenotype, selected: np.ndarray) -> np.ndarray:
    """The scores at which these columns enter their joint path; 0 for one that never does."""
    response = data.response
    columns = data.matrix.columns(response.design.samples)
    working = WorkingSet(columns, response, data.weights(response))
    working.grow(selected)
    path = Path(working)
    path.run_down_to(0)
    scores = np.zeros(len(selected))
    scores[path.places] = Scale(response.design.dimensions).score(path.entry_cosines())
    return scores


def tail_exponent(data: ScannedPhenotype) -> float:
    """γ, such that u^γ null columns pass a level that u < 1 dummies are expected to pass.

    Tail weights make the two agree at u = 1 only. Beyond that point, a score with the weight w
    gets rarer 2 − w times more slowly than a Gaussian one, to the first order in its skewness.
    """
    design, weights = data.response.design, data.weights(data.response)
    if weights is None:
        return 1.0
    columns = data.matrix.columns(design.samples)
    columns.append(spaced(np.flatnonzero(data.eligible), _COLUMNS_FOR_TAIL))
    passing = []
    for column in map(design.project, columns.decode(np.arange(len(columns.squares)))):
        weight = weights.of(column / max(float(np.linalg.norm(column)), 1e-300))
        passing.append(_FAR ** (1 / (2 - weight)))
    return math.log(np.mean(passing), _FAR)
