"""The scale on which correlations of different responses are compared."""

import math
from dataclasses import dataclass

import numpy as np

from .effects import t_statistics


@dataclass(frozen=True)
class Scale:
    """Converts a column's correlation with a response to a score that is N(0, 1) if it is null."""

    dimensions: int
    inflation: float = 1.0  # of a null correlation's variance, by relatives

    @property
    def per_correlation(self) -> float:
        """The score per unit of correlation, for small correlations."""
        return math.sqrt((self.dimensions - 1.5) / self.inflation)

    def score(self, correlations: np.ndarray) -> np.ndarray:
        squares = np.minimum(correlations**2, 1 - 1e-15)
        return self.per_correlation * np.sqrt(-np.log1p(-squares))

    def t_statistics(self, correlations: np.ndarray) -> np.ndarray:
        return t_statistics(correlations, self.dimensions) / math.sqrt(self.inflation)

    def correlation(self, score: float) -> float:
        return math.sqrt(-math.expm1(-((score / self.per_correlation) ** 2)))
