"""Reduce a phenotype's marginal z-scores to the few kB that its Manhattan and QQ plots show.

The Manhattan plot is kept as a bitmap of the cells that hold a variant, so its size does not
depend on the number of variants. assets/plots.js draws it.
"""

import base64
import math
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np

FORMAT_VERSION = 1
COLUMNS = 1000
LEVELS = 160
# The axis is linear up to here and logarithmic above, so that one peak does not flatten the rest.
LINEAR_LIMIT = 10.0
QQ_POINTS = 200

_TABLE_Z = np.linspace(0, 30, 3001)
_TABLE_NEG_LOG10_P = np.array([-math.log10(math.erfc(z / math.sqrt(2))) for z in _TABLE_Z])
_TABLE_SLOPES = np.append(np.diff(_TABLE_NEG_LOG10_P) / _TABLE_Z[1], 0)


def reduce_plot_data(
    z_scores: np.ndarray,
    chromosome: np.ndarray,
    position: np.ndarray,
    labels: Sequence[str],
    degrees_of_freedom: float | None = None,
) -> dict[str, Any]:
    """JSON-ready plot data. NaN marks a variant that QC removed; `labels[code]` names a code.

    With `degrees_of_freedom` the scores are t statistics, as a regression gives them.
    """
    z_scores, chromosome, position = map(np.asarray, (z_scores, chromosome, position))
    if not z_scores.shape == chromosome.shape == position.shape:
        raise ValueError("z_scores, chromosome and position need one entry per variant each")
    tested = ~np.isnan(z_scores)
    scores = neg_log10_p(z_scores[tested], degrees_of_freedom)
    chromosomes, x = _lay_out(chromosome, position, labels)
    heights = axis_height(scores)
    top = max(LINEAR_LIMIT, 1.05 * float(heights.max(initial=0)))
    cells = np.zeros((LEVELS, COLUMNS), dtype=bool)
    cells[(heights * (LEVELS / top)).astype(int), (x[tested] * COLUMNS).astype(int)] = True
    return {
        "format_version": FORMAT_VERSION,
        "n_variants": scores.size,
        "chromosomes": chromosomes,
        "linear_limit": LINEAR_LIMIT,
        "top": top,
        "columns": COLUMNS,
        "levels": LEVELS,
        "cells": base64.b64encode(zlib.compress(np.packbits(cells).tobytes())).decode(),
        **_quantiles(scores),
    }


def neg_log10_p(z_scores: np.ndarray, degrees_of_freedom: float | None = None) -> np.ndarray:
    """Two-sided tail, finite however large the score. Importing SciPy would slow each job."""
    z = np.minimum(np.abs(z_scores, dtype=np.float64), 1e6)
    if degrees_of_freedom is not None:
        # The normal deviate with the same tail, to within 2% of -log10 p from 10 degrees up.
        degrees = max(degrees_of_freedom, 1)
        z = np.sqrt((degrees - 0.5) * np.log1p(z**2 / degrees))
    place = np.fmin(z, _TABLE_Z[-1]) / _TABLE_Z[1]  # on an even grid, which needs no search
    below = place.astype(np.int64)
    result = _TABLE_NEG_LOG10_P[below] + (z - _TABLE_Z[below]) * _TABLE_SLOPES[below]
    beyond = z > _TABLE_Z[-1]
    far = z[beyond]  # Mills' ratio, where erfc would soon underflow
    result[beyond] = (far**2 / 2 + np.log(far * math.sqrt(math.pi / 2)) + far**-2) / math.log(10)
    return result


def axis_height(scores: np.ndarray) -> np.ndarray:
    above = np.log10(np.maximum(scores, LINEAR_LIMIT) / LINEAR_LIMIT)
    return np.minimum(scores, LINEAR_LIMIT) + LINEAR_LIMIT * above


def _lay_out(
    chromosome: np.ndarray, position: np.ndarray, labels: Sequence[str]
) -> tuple[list[dict[str, Any]], np.ndarray]:
    """Each chromosome's stretch of an axis from 0 to 1, and each variant's place on it."""
    if chromosome.size == 0:
        return [], np.zeros(0)
    position = position.astype(np.int64)
    first = np.full(len(labels), position.max())
    last = np.full(len(labels), position.min())
    np.minimum.at(first, chromosome, position)
    np.maximum.at(last, chromosome, position)
    present = np.bincount(chromosome, minlength=len(labels)) > 0
    length = np.where(present, np.maximum(last - first, 1), 0)
    gap = length.sum() * min(0.006, 0.15 / present.sum())
    width = np.where(present, length + gap, 0)
    start = (np.cumsum(width) - width + gap / 2) / width.sum()
    chromosomes = [
        {
            "label": str(labels[code]),
            "first": int(first[code]),
            "last": int(first[code] + length[code]),
            "start": round(float(start[code]), 6),
            "end": round(float(start[code] + length[code] / width.sum()), 6),
        }
        for code in np.flatnonzero(present).tolist()
    ]
    return chromosomes, start[chromosome] + (position - first[chromosome]) / width.sum()


def _quantiles(scores: np.ndarray) -> dict[str, list]:
    """The scores at ranks spaced evenly on the QQ plot's axis; rank 1 is the strongest."""
    if scores.size == 0:
        return {"qq_ranks": [], "qq_observed": []}
    ranks = np.unique(np.rint(np.geomspace(1, scores.size, QQ_POINTS)).astype(int))
    # Nearly all are low, and counting them is far quicker than sorting.
    hundredths, low = np.rint(100 * scores), scores < LINEAR_LIMIT
    counts = np.bincount(hundredths[low].astype(np.int64))
    ordered = np.append(np.repeat(np.arange(len(counts)), counts), np.sort(hundredths[~low]))
    return {"qq_ranks": ranks.tolist(), "qq_observed": (ordered[-ranks] / 100).tolist()}
