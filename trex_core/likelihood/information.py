"""The information of a likelihood whose baseline is a chain of thresholds."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np


@dataclass(frozen=True)
class Information:
    """Each threshold is tied only to its two neighbours and to the slopes.

    Keeping just those entries makes the time to solve grow with the number of thresholds, and not
    with its cube. A likelihood without thresholds has only `slopes`.
    """

    slopes: np.ndarray  # (slope, slope)
    diagonal: np.ndarray = field(default_factory=lambda: np.empty(0))  # (threshold)
    neighbours: np.ndarray = field(default_factory=lambda: np.empty(0))  # of each and the next
    mixed: np.ndarray | None = None  # (slope, threshold)

    def plus(self, ridge: float) -> Information:
        """With `ridge` added along the whole diagonal."""
        slopes = self.slopes + ridge * np.eye(len(self.slopes))
        return Information(slopes, self.diagonal + ridge, self.neighbours, self.mixed)

    def solve(self, vector: np.ndarray) -> np.ndarray:
        """The inverse times a vector, which has the thresholds first."""
        if self.mixed is None:
            return np.linalg.solve(self.slopes, vector)
        from scipy.linalg import solve_banded

        first, rest = np.split(vector, [len(self.diagonal)])
        bands = [np.append(0, self.neighbours), self.diagonal, np.append(self.neighbours, 0)]
        solved = solve_banded((1, 1), bands, np.column_stack([first, self.mixed.T]))
        alone, per_slope = solved[:, 0], solved[:, 1:]
        slopes = np.linalg.solve(self.slopes - self.mixed @ per_slope, rest - self.mixed @ alone)
        return np.append(alone - per_slope @ slopes, slopes)

    def last_variance(self) -> float:
        """Of the last slope's estimate."""
        unit = np.zeros(len(self.diagonal) + len(self.slopes))
        unit[-1] = 1
        return float(self.solve(unit)[-1])
