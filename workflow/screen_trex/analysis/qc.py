"""Variant filters, from the genotype counts in a phenotype's own samples."""

import math

import numpy as np

from .model import QcSettings


def _log_probability(
    ones: np.ndarray, minor: np.ndarray, n: np.ndarray, log_factorial: np.ndarray
) -> np.ndarray:
    """Of this many heterozygotes among n, given the minor allele count, under Hardy–Weinberg."""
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
    # The p-value lies between the observed table's probability and that times the tables' number.
    fails = observed < -np.log1p(minor // 2)
    for j in np.flatnonzero((observed < 0) & ~fails):
        expected = minor[j] * (1 - minor[j] / (2 * n[j]))
        reach = 2 * int(2 * abs(ones[j] - expected) + 20)  # the tables beyond add nothing
        tables = np.arange(max(ones[j] - reach, ones[j] % 2), min(ones[j] + reach, minor[j]) + 1, 2)
        each = _log_probability(tables, minor[j], n[j], log_factorial) - math.log(threshold)
        fails[j] = np.exp(each[each <= observed[j] + 1e-7]).sum() < 1
    return fails


def filter_variants(
    counts: np.ndarray, autosomal: np.ndarray, settings: QcSettings
) -> tuple[np.ndarray, dict[str, int]]:
    """The variants to keep, and how many each filter removed of those that reached it."""
    zeros, ones, twos, missing = counts
    called = zeros + ones + twos
    minor = ones + 2 * np.minimum(zeros, twos)
    keep = np.ones(len(called), bool)
    removed = {}
    for name, fails in (
        ("call_rate", called / (called + missing) < settings.min_call_rate),
        ("constant", counts[:3].max(axis=0) == called),
        ("maf", minor / np.maximum(2 * called, 1) < settings.min_maf),
        ("mac", minor < settings.min_mac),
    ):
        removed[name] = int(np.count_nonzero(keep & fails))
        keep &= ~fails
    tested = np.flatnonzero(keep & autosomal)
    failed = tested[fails_hardy_weinberg(counts[:, tested], settings.min_hwe_p)]
    keep[failed] = False
    return keep, removed | {"hwe": len(failed)}
