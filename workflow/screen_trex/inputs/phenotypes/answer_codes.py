"""Values that look like a survey's codes for "do not know" or "no answer"."""

from __future__ import annotations

import re

import numpy as np

MOST_CODES = 6  # at either end
REPEATED = 3
EDGE_LEVELS = 5
# These are suspect even in a single sample.
WELL_KNOWN = (-9999, -999, -99, 999, 9999)
CODE_SHAPE = re.compile(r"9*[6-9]|99+\d|66+|77+|88+")


def _negative_codes(levels: np.ndarray, counts: np.ndarray) -> int:
    """How many of the lowest levels are codes below a scale that is never negative."""
    negative = levels[levels < 0]
    if not 0 < len(negative) <= MOST_CODES or len(negative) == len(levels) or (negative % 1).any():
        return 0
    count = dict(zip(levels[: MOST_CODES + 1].tolist(), counts.tolist(), strict=False))
    symmetric = levels[0] == -levels[-1]
    runs_on = -2 in count and 0 in count and 4 * count.get(-1, 0) >= count[0]
    in_uk_biobank = -3 in count and set(negative) <= {-1, -3}
    repeated = counts[: len(negative)].max() >= REPEATED
    return len(negative) if (repeated or in_uk_biobank) and not (symmetric or runs_on) else 0


def _far_codes(levels: np.ndarray, counts: np.ndarray) -> int:
    """How many of the last levels lie beyond a gap that the others would not leave."""
    for size in range(min(MOST_CODES, len(levels) - 1), 0, -1):
        rest, code = levels[:-size], levels[-size]
        gap, span = abs(code - rest[-1]), abs(rest[-1] - rest[0])
        if code in WELL_KNOWN and gap > max(span, abs(code) / 2):
            return size
        if len(rest) < 2 or counts[-size:].max() < REPEATED:
            continue
        if 2 * counts[-size:].sum() >= counts.sum():
            continue
        step = np.abs(np.diff(rest[-EDGE_LEVELS:])).max()
        shaped = all(CODE_SHAPE.fullmatch(f"{abs(each):g}") for each in levels[-size:])
        if (gap > max(span / 2, 2 * step)) or (shaped and gap > 1.5 * step):
            return size
    return 0


def suspect_codes(values: np.ndarray) -> list[float]:
    """The few repeated values that are set apart from the rest. Takes no NaN."""
    levels, counts = np.unique(values, return_counts=True)
    size = _negative_codes(levels, counts)
    codes, levels, counts = levels[:size].tolist(), levels[size:], counts[size:]
    for _ in range(4):  # each end twice, as the codes at one end can hide those at the other
        if size := _far_codes(levels, counts):
            # A lone value that is no code is an individual's, and must not be quoted.
            codes += [
                level
                for level, count in zip(levels[-size:].tolist(), counts[-size:], strict=True)
                if count >= REPEATED or CODE_SHAPE.fullmatch(f"{abs(level):g}")
            ]
            levels, counts = levels[:-size], counts[:-size]
        levels, counts = levels[::-1], counts[::-1]
    return sorted(codes)
