"""How many leads should replicate, once the winner's curse is allowed for.

A lead's |z| overstates its true size, the more so the nearer it is to the threshold. The
distribution of the leads' true sizes is fitted with that selection in the likelihood, and gives
each lead a posterior. The chances of keeping its sign and of replicating are averaged over that.
"""

from __future__ import annotations

import numpy as np
from scipy.special import log_ndtr, ndtr, softmax

from screen_trex.policies.questions import REPLICATION
from trex_core.numerics import z_of

_SIZES = np.arange(-14, 14.01, 0.25)  # true effects, in standard errors, towards the observed sign
_UNCURSED = 10.0  # from this |z| on, selection plays no part


def chances(
    z_scores: np.ndarray, thresholds: np.ndarray, gains: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each lead's chance of keeping its sign, and of replicating.

    `z_scores` are the earlier |z|, and `thresholds` what they had to reach. A `gain` is the z to
    expect now, for each unit of the true z then. It is NaN for a lead that was not tested.
    """
    bar, spread = z_of(REPLICATION.level), np.sqrt(1 + gains**2)
    same_sign, replicates = (ndtr((gains * z_scores - each) / spread) for each in (0, bar))
    if (weak := z_scores < _UNCURSED).any():
        posterior = _posterior(z_scores[weak], thresholds[weak])
        expected = gains[weak, None] * _SIZES
        same_sign[weak] = np.vecdot(posterior, ndtr(expected))
        replicates[weak] = np.vecdot(posterior, ndtr(expected - bar))
    return same_sign, replicates


def _posterior(z_scores: np.ndarray, thresholds: np.ndarray) -> np.ndarray:
    """As (lead, size). An effect is as likely as its opposite, before the data are seen."""
    bars = thresholds[:, None]
    selected = np.logaddexp(log_ndtr(_SIZES - bars), log_ndtr(-_SIZES - bars))
    likelihood = softmax(-((z_scores[:, None] - _SIZES) ** 2) / 2 - selected, axis=1)
    prior = np.ones(len(_SIZES))
    for _ in range(REPLICATION.prior_rounds):
        prior *= (1 / (likelihood @ prior)) @ likelihood
        prior += prior[::-1].copy()
    return likelihood * prior / (likelihood @ prior)[:, None]
