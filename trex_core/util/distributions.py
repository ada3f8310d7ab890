"""The two-sided tail of the standard normal distribution, without SciPy."""

import math
from statistics import NormalDist


def z_of(p: float) -> float:
    """The |z| with this two-sided p-value."""
    return -NormalDist().inv_cdf(min(max(p / 2, 1e-300), 0.5))


def p_of(z: float) -> float:
    return math.erfc(abs(z) / math.sqrt(2))
