"""Single-variant statistics: effects, p-values and their inflation."""

import math
from dataclasses import dataclass

import numpy as np

import trex_core
from trex_core.numerics import z_of

_MEDIAN_CHI_SQUARE = 0.4549364231195724
# The standard error of the inflation factor of one independent null variant.
_INFLATION_NOISE = 2.333
TOLERATED_INFLATION = 1.1
Z_95 = z_of(0.05)


@dataclass(frozen=True)
class Associations:
    frequency: np.ndarray
    beta: np.ndarray
    standard_error: np.ndarray
    neg_log_10_p_value: np.ndarray

    @classmethod
    def of(cls, frequency: np.ndarray, found: trex_core.Effects) -> "Associations":
        p_values = neg_log_10_p_values(found.beta / found.standard_error, found.degrees)
        return cls(frequency, found.beta, found.standard_error, p_values)


def neg_log_10_p_values(t: np.ndarray, degrees: int | np.ndarray) -> np.ndarray:
    """Two-sided, also where the p-value itself is too small for a float."""
    from scipy.special import betaln, stdtr

    p = 2 * stdtr(degrees, -np.abs(t))
    logs = np.log(np.maximum(p, 1e-300))
    far = p < 1e-300
    # There the tail is the density over its logarithmic slope, with a first correction.
    squares, degrees = t[far] ** 2, np.broadcast_to(degrees, t.shape)[far]
    logs[far] = (
        -degrees / 2 * np.log1p(squares / degrees)
        + 0.5 * np.log1p(degrees / squares)
        - np.log(degrees / 2)
        - betaln(degrees / 2, 0.5)
        - degrees / (degrees + 2) / squares
    )
    return 0.0 - logs / math.log(10)


def neg_log_10_normal_p(z_scores: np.ndarray) -> np.ndarray:
    from scipy.special import log_ndtr

    return np.maximum(-(log_ndtr(-np.abs(z_scores)) + math.log(2)) / math.log(10), 0) + 0.0


def inflation_factor(z_scores: np.ndarray) -> float:
    return float(np.median(z_scores**2)) / _MEDIAN_CHI_SQUARE


def is_inflated(lambda_gc: float, n_variants: int) -> bool:
    return lambda_gc > TOLERATED_INFLATION + 3 * _INFLATION_NOISE / math.sqrt(n_variants)
