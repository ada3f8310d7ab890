"""How far down a path each selector reports a locus. The run-wide error rates rest on this.

A place on the path is given as the number of dummies, out of one per column, that are expected to
enter before it. θ is the number of loci per null column. T-Rex is taken to have enough dummies for
its target, as in the workflow.
"""

from functools import lru_cache

import numpy as np

from ..policies.selectors import LONE_REACH, TREX
from .voting import dummy_multiples, null_loci_worth_trying


def screen_reach(n_experiments: int) -> tuple[float, float]:
    """The mean and the variance of the place above which a column has a screen's majority."""
    gaps = 1 / np.arange(n_experiments // 2 + 1, n_experiments + 1)
    return float(gaps.sum()), float(gaps @ gaps)


def trex_reach(n_loci: int, n_experiments: int, target_fdr: float, theta: float = 1.0) -> float:
    """The place down to which T-Rex, beside `n_loci` certain loci, would report one more.

    Its estimate charges θ for each dummy per column, and 1/K for each vote that a locus lacks.
    A locus that lacks j votes lies at about the quantile (j + 1) / (K + 1) of the T-th dummy.
    """
    from scipy.special import gammaincinv

    allowed = target_fdr * (n_loci + 1)
    if not n_loci:
        return _lone_reach(n_experiments, allowed, max(round(theta, 2), 0.01))
    lacking = np.arange((n_experiments + 1) // 2)
    for_dummies = allowed - lacking / n_experiments + 1e-9
    # The dummies are multiplied until a locus with three quarters of the votes is affordable.
    multiples = np.array(dummy_multiples(target_fdr, enough_dummies=True))
    first = np.searchsorted(multiples, theta / np.maximum(for_dummies, 1e-12))
    multiple = multiples[first.clip(max=len(multiples) - 1)]
    stops = np.floor(for_dummies * multiple / theta)
    places = gammaincinv(np.maximum(stops, 1), (lacking + 1) / (n_experiments + 1)) / multiple
    return float(places[stops >= 1].max(initial=0))


@lru_cache(maxsize=128)
def _lone_reach(n_experiments: int, target_fdr: float, theta: float) -> float:
    """The mean place down to which T-Rex reports a trait's only locus, by drawing its votes.

    While the locus has three quarters of the votes but costs too much, the dummies are multiplied
    and the vote is taken again. Each vote is a new chance, and so is each further dummy.
    """
    rng = np.random.default_rng(0)
    # The places are drawn down to 1, or as much less as the target is stricter than the usual.
    usual = min(target_fdr * TREX.most_dummies_per_column, 1)
    deepest = max(null_loci_worth_trying(0, target_fdr) / theta, usual)
    edges = deepest * np.linspace(0, 1, LONE_REACH.places_drawn + 1) ** 2
    places, widths, reach = (edges[1:] + edges[:-1]) / 2, np.diff(edges), 0.0
    for multiple in (multiples := dummy_multiples(target_fdr, enough_dummies=True)):
        # The dummies that enter before the locus, in each experiment.
        ahead = rng.poisson(multiple * places, (n_experiments, len(places)))
        gains = np.array([(ahead == stop).mean(axis=0) for stop in range(LONE_REACH.most_stops)])
        votes = gains.cumsum(axis=0)
        cost = 1 - votes + theta / multiple * (gains > 0).cumsum(axis=0)
        reported = (votes > 0.5) & (cost <= target_fdr + 1e-9)
        again = (votes[0] > TREX.vote_share_for_dummies) & ~reported[0] & (multiple < multiples[-1])
        reach += float(widths[reported.any(axis=0) & ~again].sum())
        places, widths = places[again], widths[again]
    return reach
