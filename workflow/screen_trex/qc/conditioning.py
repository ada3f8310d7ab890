"""The variants that conditioning leaves nothing of."""

import numpy as np

from screen_trex.policies.questions import CONDITIONING
from trex_core import Genotypes, Response, Scan, exact_correlations, moments


def explained_away(genotypes: Genotypes, response: Response, scan: Scan) -> np.ndarray:
    """The conditioned variants and their near copies, whose statistics would be mostly rounding."""
    assert scan.counts is not None
    least = CONDITIONING.least_variance_left
    suspects = np.flatnonzero(
        scan.varies & (1 - (scan.explained + scan.explained_error) ** 2 < least)
    )
    scales = exact_correlations(genotypes, response, suspects)[1]
    inflation = scales**2 * moments(scan.counts[:, suspects])[1]
    return suspects[(inflation == 0) | (inflation > 1 / least)]
