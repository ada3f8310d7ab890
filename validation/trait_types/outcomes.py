"""Times and categories that follow a liability, and age."""

from collections.abc import Callable
from functools import partial

import numpy as np

from screen_trex.records.trait import Trait

_LOG_RATIO_OF_AGE = 0.5  # per standard deviation


def _ranks(values: np.ndarray) -> np.ndarray:
    """Evenly spread between 0 and 1."""
    return (np.argsort(np.argsort(values)) + 0.5) / len(values)


def _timed(
    share: float, late: bool, liability: np.ndarray, age: np.ndarray, rng: np.random.Generator
) -> Trait:
    """About `share` have the event. Times are whole months of ten years, so most are tied."""
    onset = -np.log(_ranks(liability)) * np.exp(-_LOG_RATIO_OF_AGE * age)
    leaving = rng.uniform(0.2, 1, len(age)) * np.exp(-0.2 * age.clip(-1, 1) - 0.2)
    onset /= np.quantile(onset / leaving, share)
    times = np.ceil(120 * np.minimum(onset, leaving))
    entries = np.floor(rng.uniform(0, 20, len(age))) if late else np.full(len(age), -np.inf)
    events = np.where(entries < times, onset <= leaving, np.nan)
    return Trait("", events, follow_up=np.column_stack([entries, times]))


def _ordered(
    shares: list[float], liability: np.ndarray, age: np.ndarray, rng: np.random.Generator
) -> Trait:
    ranks = _ranks(liability)
    latent = np.log(ranks / (1 - ranks)) + _LOG_RATIO_OF_AGE * age
    return Trait("", 1.0 * np.searchsorted(np.cumsum(shares), _ranks(latent)), ordinal=True)


OUTCOMES: dict[str, Callable[[np.ndarray, np.ndarray, np.random.Generator], Trait]] = {
    "1% events": partial(_timed, 0.01, False),
    "60% events, late entry": partial(_timed, 0.6, True),
    "90% in the lowest of 4": partial(_ordered, [0.9, 0.06, 0.03, 0.01]),
    "90% in the middle of 3": partial(_ordered, [0.05, 0.9, 0.05]),
    "5 even categories": partial(_ordered, [0.2] * 5),
}
