"""Reduce the variants around a locus to the points that its plot can tell apart."""

import base64
from typing import Any

import numpy as np

from .plot_data import LINEAR_LIMIT, axis_height

MOST_POINTS = 400
_STEPS = 255
_R2_CLASSES = 5


def reduce_region(position: np.ndarray, scores: np.ndarray, r2: np.ndarray) -> dict[str, Any]:
    """`points` has four bytes a point: its place (two), its height and its r², each as a share.

    Where there are too many, a cell of an ever coarser grid keeps one for each colour.
    assets/locus_plots.js draws them.
    """
    first, last, heights = int(position.min()), int(position.max()), axis_height(scores)
    top = max(LINEAR_LIMIT, 1.05 * float(heights.max()))
    x, y = (position - first) / max(last - first, 1), heights / top
    kept, cells = np.argsort(-y, kind="stable"), 200
    while len(kept) > MOST_POINTS:
        column, level = (x[kept] * cells).astype(int), (y[kept] * cells / 3).astype(int)
        keys = (column * 256 + level) * 8 + (r2[kept] * _R2_CLASSES).astype(int)
        kept, cells = kept[np.sort(np.unique(keys, return_index=True)[1])], cells * 3 // 4
    kept = kept[np.argsort(r2[kept], kind="stable")]  # the closest proxies are drawn last
    place = np.rint(x[kept] * 0xFFFF).astype(int)
    points = np.column_stack(
        [place >> 8, place & 0xFF, np.rint(y[kept] * _STEPS), r2[kept] * _STEPS]
    )
    return {
        "first": first,
        "last": last,
        "top": round(top, 3),
        "n_variants": len(position),
        "points": base64.b64encode(points.astype(np.uint8).tobytes()).decode(),
    }
