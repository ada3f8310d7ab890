"""Two common faults in times to an event: rounding, and no time for the unaffected."""

from __future__ import annotations

import numpy as np

from screen_trex.records.notice import Code, Notice

_TIE_TOLERANCE = float(np.sqrt(np.finfo(float).eps))


def tie_near_times(times: np.ndarray) -> np.ndarray:
    """Give one value to those that differ only by rounding, as `timefix` does in R's coxph."""
    finite = np.isfinite(times)
    levels, level_of = np.unique(times[finite], return_inverse=True)
    if len(levels) < 2:
        return times
    apart = np.append(True, np.diff(levels) > _TIE_TOLERANCE * max(1, np.abs(levels).mean()))
    tied = times.copy()
    tied[finite] = levels[apart][np.cumsum(apart) - 1][level_of]
    return tied


def censoring_notices(events: np.ndarray, entries: np.ndarray, times: np.ndarray) -> list[Notice]:
    """A warning if the unaffected seem to have no time of their own. Takes NaN for missing."""
    censored, moments = events == 0, np.sort(times[(events == 1) & (entries < times)])
    if not (censored.any() and len(moments)):
        return []
    entries, times = entries[censored], times[censored]
    starts, stops = np.searchsorted(moments, [entries, times], side="right")
    if not ((stops > starts) & (entries < times)).any():
        return [Notice.of(Code.NO_CENSORED_AT_RISK, n_censored=len(times))]
    if 2 * (lacking := int(np.count_nonzero(~(times > 0)))) > len(times):
        return [Notice.of(Code.CENSORED_WITHOUT_TIME, n=lacking, n_censored=len(times))]
    return []
