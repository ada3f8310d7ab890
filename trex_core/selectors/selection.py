"""What the selectors return."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .calibration import choose

# From increasing column indices to a label for each; equal labels mean one locus.
Grouping = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Selection:
    """A selector's result. Every array has one entry per selected column.

    Attributes:
        selected: Increasing column indices.
        fdr: A screen's estimate, or T-Rex's target.
        method: `ordinary`, `confidence` or `trex`.
        votes: The number of experiments that held the column.
        loci: 0, 1, ... in order of entry. Without a grouping each column is a locus.
        leads: Whether the column is the first of its locus on the path.
    """

    selected: np.ndarray
    fdr: float
    method: str
    votes: np.ndarray
    loci: np.ndarray
    leads: np.ndarray

    @property
    def n_loci(self) -> int:
        """The number of selected loci."""
        return int(self.leads.sum())


@dataclass(frozen=True)
class ScreenResult:
    """The selections of both screens.

    Attributes:
        ordinary: The columns with more than half of the votes.
        confidence: The columns whose mean coefficient lies outside the dummies' interval.
    """

    ordinary: Selection
    confidence: Selection

    def accepted(self, fdr_bounds: tuple[float, float] = (0.05, 0.2)) -> Selection | None:
        """The selection that Algorithm 1 takes, or None if the phenotype needs T-Rex.

        Args:
            fdr_bounds: The lowest and the highest estimated FDR at which a screen is accepted.
        """
        method = choose(self.ordinary.fdr, self.confidence.fdr, fdr_bounds)
        chosen = self.confidence if method == "confidence" else self.ordinary
        return chosen if method and len(chosen.selected) else None


def make_selection(
    method: str,
    columns: np.ndarray,
    votes: np.ndarray,
    rank: np.ndarray,
    labels: np.ndarray,
    target_fdr: float | None = None,
) -> Selection:
    """Number the loci along the path. Without a target, the estimate is 1 / loci."""
    numbers: dict[int, int] = {}
    leads = np.zeros(len(columns), bool)
    for at in np.lexsort((columns, -votes, rank)):
        leads[at] = labels[at] not in numbers
        numbers.setdefault(labels[at], len(numbers))
    loci = np.array([numbers[label] for label in labels], np.int64)
    fdr = 1 / max(len(numbers), 1) if target_fdr is None else float(target_fdr)
    return Selection(columns, fdr, method, votes, loci, leads)


def empty_selection(method: str, fdr: float = 1.0) -> Selection:
    none = np.empty(0, np.int64)
    return Selection(none, fdr, method, none, none, np.empty(0, bool))
