"""T-Rex's estimate of the false discovery proportion, and Algorithm 1's choice."""

import numpy as np

from ..util.checks import check_bounds


def vote_thresholds(n_experiments: int) -> np.ndarray:
    """The vote thresholds 0.5, 0.5 + 1/K, ... below 1, as numbers of votes to be exceeded."""
    return np.arange(n_experiments // 2, n_experiments)


def estimate_fdp(
    votes: np.ndarray, n_experiments: int, n_columns: float, n_dummies: int
) -> tuple[np.ndarray, np.ndarray]:
    """The estimated FDP and the number selected, at each vote threshold.

    `votes` has a row for each T and a column for each locus. The estimate is for the last T.
    """
    gains = np.diff(votes, axis=0, prepend=0) / n_experiments
    majority_gains = gains[:, 2 * votes[-1] > n_experiments].sum(axis=1)
    nulls = np.maximum(n_columns - votes.sum(axis=1) / n_experiments, 0)
    nulls_per_dummy = nulls / (n_dummies - np.arange(len(votes)))
    counted = majority_gains > 0
    deflation = np.where(counted, 1 - nulls_per_dummy / np.where(counted, majority_gains, 1), 0)
    selected = votes[-1] > vote_thresholds(n_experiments)[:, None]
    sizes = selected.sum(axis=1)
    return np.minimum(selected @ (1 - deflation @ gains) / np.maximum(sizes, 1), 1), sizes


def choose(
    fdr_ordinary: float, fdr_confidence: float, fdr_bounds: tuple[float, float] = (0.05, 0.2)
) -> str | None:
    """Algorithm 1: the screen to accept, or None if the phenotype needs T-Rex.

    Args:
        fdr_ordinary: The ordinary screen's estimated FDR.
        fdr_confidence: The confidence-based screen's estimated FDR.
        fdr_bounds: The lowest and the highest estimate that is accepted.
    """
    check_bounds(fdr_bounds)
    lower, upper = fdr_bounds
    for method, own, other in (
        ("confidence", fdr_confidence, fdr_ordinary),
        ("ordinary", fdr_ordinary, fdr_confidence),
    ):
        if lower <= own <= upper and (other <= own or other > upper):
            return method
    return None
