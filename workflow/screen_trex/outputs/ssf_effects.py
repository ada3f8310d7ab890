"""The columns of GWAS-SSF that differ between traits."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy.special import ndtri_exp

from screen_trex.analysis.summary_statistics import Statistics
from screen_trex.association.marginal import Z_95


def effect_columns(statistics: Statistics, rows: np.ndarray, binary: bool) -> dict[str, Any]:
    """`binary` is true of any trait whose effects are ratios."""
    frequency, beta, error, strength = (each[rows] for each in vars(statistics.effects).values())
    columns = {
        statistics.ratio if binary else "beta": _rounded(np.exp(beta), 7)
        if binary
        else _rounded(beta),
        "standard_error": _rounded(error),
        "effect_allele_frequency": _rounded(frequency),
        "p_value": _p_values(strength),
        "neg_log_10_p_value": _rounded(strength),
    }
    if binary:
        columns["ci_upper"] = _rounded(np.exp(beta + Z_95 * error))
        columns["ci_lower"] = _rounded(np.exp(beta - Z_95 * error))
    if statistics.info is not None:
        columns["info"] = _rounded(statistics.info[rows].clip(0, 1), 4)
    columns["n"] = statistics.n[rows]
    return columns


def z_scores(statistics: Statistics, rows: np.ndarray) -> np.ndarray:
    """The normal deviates that have the effects' signs and exactly their p-values."""
    effects = statistics.effects
    log_tail = -np.log(10) * effects.neg_log_10_p_value[rows] - np.log(2)
    return _rounded(np.copysign(ndtri_exp(log_tail), effects.beta[rows]))


def _rounded(values: np.ndarray, digits: int = 6) -> np.ndarray:
    """As float32, which Arrow writes with no more digits than it needs."""
    scale = 10 ** (digits - 1 - np.floor(np.log10(np.maximum(np.abs(values), 1e-30))))
    return (np.rint(values * scale) / scale).astype(np.float32)


def _p_values(strength: np.ndarray) -> pa.Array:
    """As text, since one can be smaller than any float."""
    tiny = strength > 30
    written = [f"{10 ** (-each % 1):.4f}e{-each // 1:.0f}" for each in strength[tiny].tolist()]
    text = pa.array(_rounded(10 ** -np.minimum(strength, 30))).cast(pa.string())
    return pc.replace_with_mask(text, pa.array(tiny), pa.array(written, pa.string()))
