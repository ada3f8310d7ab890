"""The confidence-based screen's interval around the dummies' coefficients."""

from functools import cache

import numpy as np

from ..policies.selectors import CONFIDENCE_SCREEN
from ..util.distributions import z_of


@cache
def _normal_half_widths() -> np.ndarray:
    """In standard errors, for the confidences 0, 0.001, ..., 0.999."""
    return np.array(
        [
            z_of(1 - step / CONFIDENCE_SCREEN.grid_steps)
            for step in range(CONFIDENCE_SCREEN.grid_steps)
        ]
    )


def outside_interval(
    coefficients: np.ndarray,
    n_zeros: int,
    dummy_coefficients: np.ndarray,
    most: int,
    rng: np.random.Generator,
) -> tuple[np.ndarray, bool]:
    """Which coefficients lie outside the narrowest interval that leaves at most `most` outside.

    `n_zeros` further columns have the coefficient 0; the flag says whether those lie outside.
    """
    count = len(dummy_coefficients)
    means = dummy_coefficients[rng.integers(count, size=(CONFIDENCE_SCREEN.resamples, count))].mean(
        axis=1
    )
    centre = 2 * dummy_coefficients.mean() - means.mean()
    half_widths = np.append(_normal_half_widths() * means.std(ddof=1), np.inf)
    distances = np.abs(coefficients - centre)
    outside = len(distances) - np.searchsorted(np.sort(distances), half_widths, side="right")
    outside += n_zeros * (abs(centre) > half_widths)
    half_width = half_widths[np.argmax(outside <= most)]
    return distances > half_width, bool(n_zeros and abs(centre) > half_width)
