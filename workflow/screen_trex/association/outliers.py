"""Traits whose variance lies in a few samples."""

import numpy as np

from screen_trex.policies.traits import OUTLIERS
from screen_trex.records.notice import Code, Notice


def _held_by_outliers(direction: np.ndarray) -> np.ndarray:
    """Each outlier's share of the variance; none unless they hold much of it together."""
    shares, n = direction**2, len(direction)
    far = shares[shares * n > OUTLIERS.far**2]
    if far.sum() > OUTLIERS.much_for_the_far:
        return far
    few = max(int(OUTLIERS.few * n), 1)
    largest = np.partition(shares, -few)[-few:]
    return largest if largest.sum() > OUTLIERS.much_for_the_few else largest[:0]


def outlier_notices(direction: np.ndarray, ranked: bool = False) -> list[Notice]:
    """`direction` is the trait's residual, of unit length."""
    if not len(held := _held_by_outliers(direction)):
        return []
    return [Notice.of(Code.OUTLIERS, n_samples=len(held), share=float(held.sum()), ranked=ranked)]


def inflation_allowance(direction: np.ndarray) -> float:
    """How far outliers alone can raise lambda_gc, since their genotypes dominate every z."""
    return OUTLIERS.inflation_allowed * float(np.linalg.norm(_held_by_outliers(direction)))
