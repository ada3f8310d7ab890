"""The Hardy–Weinberg filter, which allows for a cohort's inbreeding and structure."""

import math
from collections.abc import Callable

import numpy as np

from screen_trex.policies.variant_qc import HARDY_WEINBERG
from trex_core.numerics import z_of


def _log_probability(
    ones: np.ndarray, minor: np.ndarray, n: np.ndarray, log_factorial: np.ndarray
) -> np.ndarray:
    """The log probability of `ones` heterozygotes among n, given the minor allele count."""
    twos = (minor - ones) // 2
    genotypes = log_factorial[n] - log_factorial[ones] - log_factorial[twos]
    genotypes += ones * math.log(2) - log_factorial[n - ones - twos]
    return genotypes - log_factorial[2 * n] + log_factorial[minor] + log_factorial[2 * n - minor]


def fails_hardy_weinberg(counts: np.ndarray, threshold: float) -> np.ndarray:
    """Whether the exact test's p-value is below `threshold`, for counts (dosage, variant)."""
    zeros, ones, twos = counts[:3].astype(np.int64)
    if threshold <= 0 or not len(ones):
        return np.zeros(len(ones), bool)
    n, minor = zeros + ones + twos, ones + 2 * np.minimum(zeros, twos)
    log_factorial = np.cumsum(np.log(np.maximum(np.arange(2 * n.max() + 1), 1)))
    observed = _log_probability(ones, minor, n, log_factorial) - math.log(threshold)
    # The p-value is at least the observed table's probability, and at most that times the number of
    # possible tables. Only variants that these bounds leave open need the full sum.
    fails = observed < -np.log1p(minor // 2)
    for j in np.flatnonzero((observed < 0) & ~fails):
        expected = minor[j] * (1 - minor[j] / (2 * n[j]))
        reach = 2 * int(2 * abs(ones[j] - expected) + 20)  # the tables beyond add nothing
        tables = np.arange(max(ones[j] - reach, ones[j] % 2), min(ones[j] + reach, minor[j]) + 1, 2)
        each = _log_probability(tables, minor[j], n[j], log_factorial) - math.log(threshold)
        fails[j] = np.exp(each[each <= observed[j] + 1e-7]).sum() < 1
    return fails


def _inbreeding(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each variant's F, the share of its expected heterozygosity that it lacks; and the latter."""
    zeros, ones, twos = counts[:3]
    called = np.maximum(zeros + ones + twos, 1)
    frequency = (ones / 2 + twos) / called
    expected = 2 * frequency * (1 - frequency)
    return (expected - ones / called) / np.maximum(expected, 1e-300), expected


def _allowance(counts: np.ndarray) -> float:
    """The largest F that the cohort's inbreeding or structure explains. Negative in hybrids."""
    some = counts[:, :: counts.shape[1] // HARDY_WEINBERG.most_for_median + 1]
    inbreeding, expected = _inbreeding(some)
    common = expected >= HARDY_WEINBERG.common_heterozygosity
    if np.count_nonzero(common) < HARDY_WEINBERG.fewest_for_median:
        return 0.0
    median = float(np.median(inbreeding[common]))
    notable = abs(median) * math.sqrt(some[:, 0].sum()) > HARDY_WEINBERG.notable_median
    return HARDY_WEINBERG.medians_allowed * median if notable else 0.0


def _beyond(inbreeding: np.ndarray, allowance: float) -> np.ndarray:
    return (inbreeding < min(allowance, 0)) | (inbreeding > max(allowance, 0))


def departures(counts: np.ndarray, threshold: float) -> np.ndarray:
    """The places of the variants that fail the exact test, and by more than the cohort explains."""
    fails = np.flatnonzero(fails_hardy_weinberg(counts, threshold))
    return fails[_beyond(_inbreeding(counts[:, fails])[0], _allowance(counts))]


def departures_in_controls(
    counts: np.ndarray,
    threshold: float,
    share_of_controls: float,
    count_controls: Callable[[np.ndarray], np.ndarray],
) -> np.ndarray:
    """As `departures`, but in the controls.

    Counting them takes a read, so it is done only for variants that depart somewhat in all samples.
    """
    if threshold <= 0:
        return np.empty(0, np.int64)
    allowance, inbreeding = _allowance(counts), _inbreeding(counts)[0]
    # Cases in equilibrium dilute a failure among the controls. Ask for half of the diluted z.
    z = z_of(threshold)
    hint = min(z / 2, max(z / 2 * math.sqrt(share_of_controls), HARDY_WEINBERG.least_z_to_recount))
    hinted = np.abs(inbreeding) * np.sqrt(counts[:3].sum(axis=0)) > hint
    places = np.flatnonzero(hinted & _beyond(inbreeding, allowance * share_of_controls / 2))
    controls = count_controls(places)
    fails = fails_hardy_weinberg(controls, threshold)
    return places[fails & _beyond(_inbreeding(controls)[0], allowance)]
