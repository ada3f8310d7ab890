"""Differential missingness: calls that are missing in step with the trait."""

import numpy as np

from screen_trex.policies.variant_qc import MISSINGNESS
from trex_core import Response, moments
from trex_core.numerics import z_of

from .score_tails import GENOME_WIDE_P, calibrated


def follows_trait(
    response: Response,
    counts: np.ndarray,
    missing_sums: np.ndarray,
    z_scores: np.ndarray,
    threshold: float,
    by_family: bool = False,
) -> np.ndarray:
    """The variants whose missingness correlates with the trait enough to cause a false locus.

    If calls are missing `by_family`, a variant must stand out from the other incomplete ones.
    """
    if threshold <= 0:
        return np.empty(0, np.int64)
    n, level = len(response.direction), z_of(threshold)
    # The sum over m missing calls has the null variance m (n - m) / n².
    missing = counts[3].astype(np.float32)
    if by_family and len(some := np.flatnonzero((missing > 0) & (missing < n))):
        typical = np.median(np.abs(missing_sums * n)[some] / np.sqrt(missing * (n - missing))[some])
        missing_sums = missing_sums / max(typical / z_of(0.5), 1)
    found = np.flatnonzero((missing_sums * n) ** 2 > level**2 * missing * (n - missing))
    found = found[moments(counts[:, found])[1] > 0]
    (mean, squares), gaps = moments(counts[:, found]), counts[3, found].astype(float)
    sums, called = missing_sums[found] * np.sqrt(n), n - gaps

    # What the variant's z would gain or lose if every missing call hid the rarer homozygote.
    shift = np.abs(sums) * np.maximum(mean, 2 - mean) / np.sqrt(squares)
    withstands = np.abs(z_scores[found]) - MISSINGNESS.shifts_withstood * shift > z_of(
        GENOME_WIDE_P
    )
    harmful = (shift > MISSINGNESS.harmless_shift) & ~withstands

    z = (sums / np.sqrt(np.maximum(gaps, 1) * called / n))[harmful]
    flags = np.stack([called, gaps])[:, harmful]
    return found[harmful][calibrated(z, flags, np.arange(2.0), response.direction) > level]
