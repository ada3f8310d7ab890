"""One chromosome's path, proved down to a depth, with z-scores that compare across chromosomes."""

import math

import numpy as np

from ..path.lars import END, ETA, OMEGA, OMEGA_SQUARES, RSS, Path
from ..path.passes import Reader
from ..path.proof import Prover, ranks_among_neighbours
from ..path.working_set import WorkingSet
from ..regression.effects import Effects
from ..regression.scale import Scale
from ..regression.scan import Scan

# The first working set has the columns within this many units of z of the depth, since the proof
# would mostly add them anyway. These change only the speed.
_NEAR = 0.4
_MOST_COLUMNS_AT_START = 4096


def _length_at(segment: np.ndarray, correlation: float) -> float:
    """The residual's length where, on this segment, λ is `correlation` times that length."""
    return math.sqrt(segment[RSS] / (1 - correlation**2 * segment[OMEGA_SQUARES]))


class Trace:
    """The results of a path, small enough to keep: no working set, and no vector of length n."""

    def __init__(
        self, path: Path, scale: Scale, columns: np.ndarray | None = None, rescaled: bool = False
    ) -> None:
        """`columns` are those of the whole matrix that the path's own matrix holds.

        On a `rescaled` path a level is relative to the residual's length, not to the response's.
        """
        working, size = path.working, path.size
        self.scale = scale
        entered = working.indices[path.places]
        self.columns = entered if columns is None else columns[entered]  # in order of entry
        levels = path.entry_cosines() if rescaled else path.segments[:size, END]
        self._segments = path.segments[: size + 1] if rescaled else None
        self.scores = scale.score(levels)  # at which they entered
        marginal = Effects.of(
            working.scores[path.places], working.scales[path.places], working.response
        )
        errors = marginal.standard_error * math.sqrt(scale.inflation)
        self.effects = np.array([marginal.beta, errors, marginal.degrees])
        self._penalties = working.penalties[path.places]
        self._triangle = path.triangle()
        self._etas, self._omegas = path.segments[1 : size + 1, [ETA, OMEGA]].T

    def mean_coefficients(self, stops: np.ndarray) -> np.ndarray:
        """Each column's coefficient on the dummies' scale, averaged over the scores `stops`."""
        fits = np.zeros(len(self.columns))
        for stop in stops.tolist():
            correlation, entered, length = self.scale.correlation(stop), self.scores > stop, 1.0
            if self._segments is not None:
                length = _length_at(self._segments[entered.sum()], correlation) or 1.0
            fits += np.where(entered, self._etas / length - correlation * self._omegas, 0)
        coefficients = np.linalg.solve(self._triangle, fits / len(stops))
        return coefficients * self.scale.per_correlation / self._penalties


async def proved_path(
    working: WorkingSet,
    scan: Scan,
    eligible: np.ndarray,
    scale: Scale,
    depth: float,
    working_set_size: int | None = None,
    reader: Reader | None = None,
    rescaled: bool = False,
) -> Path:
    """The path of all eligible columns, down to the score `depth`."""
    prover = Prover(working, scan, eligible, reader)
    outside = np.flatnonzero(prover.outside)
    strength = np.abs(scan.correlations()[outside])
    near = strength >= scale.correlation(max(depth - _NEAR, 0))
    size = working_set_size or min(max(int(np.count_nonzero(near)), 1), _MOST_COLUMNS_AT_START)
    if near.any():
        outside, strength = outside[near], strength[near]
    order = np.lexsort((-strength, ranks_among_neighbours(outside, strength)))
    prover.admit(outside[order[:size]])
    while True:
        path = Path(working)
        (path.run_to_cosine if rescaled else path.run_down_to)(scale.correlation(depth))
        if await prover.prove([path]):
            return path
