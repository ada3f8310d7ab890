"""Single-variant linear regression, given the covariates."""

import math
from dataclasses import dataclass

import numpy as np

from trex_core import PackedGenotypes
from trex_core.response import Response

_MEDIAN_CHI_SQUARE = 0.4549364231195724
# The standard error of the inflation factor of one independent null variant.
_INFLATION_NOISE = 2.333
_TOLERATED_INFLATION = 1.1


@dataclass(frozen=True)
class Effects:
    frequency: np.ndarray
    beta: np.ndarray
    standard_error: np.ndarray
    neg_log_10_p_value: np.ndarray


def t_statistics(correlations: np.ndarray, dimensions: int) -> np.ndarray:
    return correlations * np.sqrt((dimensions - 1) / np.maximum(1 - correlations**2, 1e-30))


def neg_log_10_p_values(t: np.ndarray, degrees: int) -> np.ndarray:
    """Two-sided, also where the p-value itself is too small for a float."""
    from scipy.special import betaln, stdtr

    p = 2 * stdtr(degrees, -np.abs(t))
    logs = np.log(np.maximum(p, 1e-300))
    far = p < 1e-300
    # There the tail is the density over its logarithmic slope, with a first correction.
    squares = t[far] ** 2
    logs[far] = (
        -degrees / 2 * np.log1p(squares / degrees)
        + 0.5 * np.log1p(degrees / squares)
        - math.log(degrees / 2)
        - betaln(degrees / 2, 0.5)
        - degrees / (degrees + 2) / squares
    )
    return 0.0 - logs / math.log(10)


def effects(genotypes: PackedGenotypes, response: Response, variants: np.ndarray) -> Effects:
    """Exact estimates for a few variants, per copy of the first allele."""
    design = response.design
    columns = genotypes.columns(design.samples)
    columns.append(variants)
    products = columns.dot(np.vstack([response.direction, design.basis]), slice(None))
    lengths = np.sqrt(columns.squares - (products[1:] ** 2).sum(axis=0))
    correlations = products[0] / lengths
    unexplained = np.maximum(1 - correlations**2, 0) / (design.dimensions - 1)
    return Effects(
        columns.means / 2,
        correlations * response.length / lengths,
        np.sqrt(unexplained) * response.length / lengths,
        neg_log_10_p_values(t_statistics(correlations, design.dimensions), design.dimensions - 1),
    )


def inflation_factor(z_scores: np.ndarray) -> float:
    return float(np.median(z_scores**2)) / _MEDIAN_CHI_SQUARE


def inflation_warning(lambda_gc: float, n_variants: int, allowance: float = 0.0) -> str | None:
    """`allowance` is the part of the factor that has another known cause."""
    if lambda_gc - allowance <= _TOLERATED_INFLATION + 3 * _INFLATION_NOISE / math.sqrt(n_variants):
        return None
    return (
        f"Genomic inflation factor {lambda_gc:.2f}: this suggests population structure or "
        "relatedness (or a very polygenic trait). The method models neither, so the stated FDR "
        "may be too low. Add principal components and keep unrelated samples only."
    )
