"""Quality control and pruning to one SNP per cluster."""

from __future__ import annotations

import numpy as np
from scipy.special import chdtrc

from screen_trex.simulation.clusters import unit_columns


def passes_qc(
    dosages: np.ndarray, controls: np.ndarray, min_maf: float, min_hwe_p: float
) -> np.ndarray:
    """A mask of the SNPs. Hardy–Weinberg is tested in controls: causal SNPs depart in cases."""
    frequency = dosages.mean(axis=0) / 2
    maf = np.minimum(frequency, 1 - frequency)
    return (maf >= min_maf) & (maf > 0) & (_hardy_weinberg_p(dosages[controls]) >= min_hwe_p)


def representatives(dosages: np.ndarray, status: np.ndarray, clusters: np.ndarray) -> np.ndarray:
    """In each cluster, the column most correlated with `status`; the first one on a tie."""
    strength = np.abs((status - status.mean()) @ unit_columns(dosages))
    order = np.lexsort((-strength, clusters))
    return np.sort(order[np.unique(clusters[order], return_index=True)[1]])


def _hardy_weinberg_p(dosages: np.ndarray) -> np.ndarray:
    """The chi-squared test, whose statistic is n times the squared inbreeding coefficient."""
    frequency = dosages.mean(axis=0) / 2
    expected = 2 * frequency * (1 - frequency)
    inbreeding = (expected - (dosages == 1).mean(axis=0)) / np.where(expected > 0, expected, 1)
    return chdtrc(1, len(dosages) * inbreeding**2)
