"""Quality control and pruning to one SNP per cluster."""

from __future__ import annotations

import numpy as np

from screen_trex.qc.hardy_weinberg import fails_hardy_weinberg
from screen_trex.simulation.clusters import unit_columns


def passes_qc(
    dosages: np.ndarray, controls: np.ndarray, min_maf: float, min_hwe_p: float
) -> np.ndarray:
    """A mask of the SNPs. Hardy–Weinberg is tested in controls: causal SNPs depart in cases."""
    frequency = dosages.mean(axis=0) / 2
    maf = np.minimum(frequency, 1 - frequency)
    counts = np.array([(dosages[controls] == dosage).sum(axis=0) for dosage in range(3)])
    return (maf >= min_maf) & (maf > 0) & ~fails_hardy_weinberg(counts, min_hwe_p)


def representatives(dosages: np.ndarray, status: np.ndarray, clusters: np.ndarray) -> np.ndarray:
    """In each cluster, the column most correlated with `status`; the first one on a tie."""
    strength = np.abs((status - status.mean()) @ unit_columns(dosages))
    order = np.lexsort((-strength, clusters))
    return np.sort(order[np.unique(clusters[order], return_index=True)[1]])
