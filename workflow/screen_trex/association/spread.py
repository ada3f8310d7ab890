"""Whether a trait's spread depends on its covariates."""

import numpy as np

from trex_core import Response

_LEVEL = 0.01


def has_even_spread(response: Response) -> bool:
    """By Glejser's test. Many covariates predict some spread by chance, which would cost power."""
    basis, freedom = response.design.basis, response.design.dimensions
    sizes = np.abs(response.direction) - np.abs(response.direction).mean()
    explained = float(np.square(basis @ sizes).sum())
    left = float(sizes @ sizes) - explained
    if not len(basis) or left <= 0:
        return False
    from scipy.special import fdtrc

    return bool(fdtrc(len(basis), freedom, explained / len(basis) / (left / freedom)) > _LEVEL)
