"""Traits whose variance lies in a few samples."""

import numpy as np

from screen_trex.records.notice import Code, Notice

_FAR = 6.0  # standard deviations
_MUCH_FOR_THE_FAR = 0.25
_FEW = 0.01
_MUCH_FOR_THE_FEW = 0.5


def _held_by_outliers(direction: np.ndarray) -> np.ndarray:
    """Each outlier's share of the variance; none unless they hold much of it together."""
    shares, n = direction**2, len(direction)
    far = shares[shares * n > _FAR**2]
    if far.sum() > _MUCH_FOR_THE_FAR:
        return far
    few = max(int(_FEW * n), 1)
    largest = np.partition(shares, -few)[-few:]
    return largest if largest.sum() > _MUCH_FOR_THE_FEW else largest[:0]


def outlier_notices(direction: np.ndarray, ranked: bool = False) -> list[Notice]:
    """`direction` is the trait's residual, of unit length."""
    if not len(held := _held_by_outliers(direction)):
        return []
    return [Notice.of(Code.OUTLIERS, n_samples=len(held), share=float(held.sum()), ranked=ranked)]


def inflation_allowance(direction: np.ndarray) -> float:
    """How far outliers alone can raise lambda_gc: each z is then mostly their own genotype."""
    return 3 * float(np.linalg.norm(_held_by_outliers(direction)))
