"""Covariates that repeat a trait's time, as age at the last visit does where age is the time scale.

Such a covariate tells who has the next event, which leaves nothing for a variant to explain.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from screen_trex.policies.traits import TIME_COVARIATES
from screen_trex.records.notice import Code, Notice


class Verdict(NamedTuple):
    dropped: list[str]
    notices: list[Notice]


def judge_covariates(follow_up: np.ndarray, covariates: Mapping[str, np.ndarray]) -> Verdict:
    verdict = Verdict([], [])
    for name, values in covariates.items():
        agreement = agreement_with_time(follow_up, values)
        if agreement >= TIME_COVARIATES.is_the_time:
            verdict.dropped.append(name)
            verdict.notices.append(Notice.of(Code.COVARIATE_IS_TIME, covariate=name))
        elif agreement >= TIME_COVARIATES.is_nearly_the_time:
            verdict.notices.append(Notice.of(Code.COVARIATE_NEAR_TIME, covariate=name))
    return verdict


def _spaced(indices: np.ndarray, most: int) -> np.ndarray:
    return indices[:: -(-len(indices) // most)]


def agreement_with_time(follow_up: np.ndarray, covariate: np.ndarray) -> float:
    """How often the covariate tells a sample with an event from one that is at risk for longer.

    That is the concordance over the pairs that it does not tie: 0.5 if it says nothing, and 1 if
    it is the time. A correlation would not do. After a short follow-up, age at entry is close to
    age at exit, yet it says nothing among those who are at risk together.

    `follow_up` is (sample, [event, entry, time]). `covariate` has one column, or an indicator for
    each category but one.
    """
    complete = np.flatnonzero(~np.isnan(follow_up[:, 0] + covariate[:, 0]))
    failed = complete[follow_up[complete, 0] == 1]
    if len(failed) < TIME_COVARIATES.fewest_events or len(failed) < 5 * covariate.shape[1]:
        return 0.5
    failed, others = map(_spaced, (failed, complete), TIME_COVARIATES.most_compared)
    _, entries, times = follow_up.T
    own, theirs = covariate[failed, 0], covariate[others, 0]
    if covariate.shape[1] > 1:  # categories take the order of their mean times
        numbers = np.arange(1, covariate.shape[1] + 1)
        of_failed, of_others = (
            (covariate[each] @ numbers).astype(int) for each in (failed, others)
        )
        counts = np.bincount(of_others, minlength=len(numbers) + 1)
        means = np.bincount(of_others, times[others], len(counts)) / np.maximum(counts, 1)
        own, theirs = means[of_failed], means[of_others]
    moments = times[failed, None]
    at_risk = (entries[others] < moments) & (moments < times[others])
    lower, higher = (
        np.count_nonzero(at_risk & compare(own[:, None], theirs))
        for compare in (np.less, np.greater)
    )
    # A rare carrier status can be certain to cause the event, and it ties nearly all pairs.
    if lower + higher < max(np.count_nonzero(at_risk) / 4, 1) or len(np.unique(own)) < 3:
        return 0.5
    return max(lower, higher) / (lower + higher)
