"""Cox's partial likelihood, with late entry and with Efron's treatment of ties."""

from __future__ import annotations

import numpy as np

from ..regression.ratios import Scores
from .information import Information

# Counts of events are Poisson. Logistic trials approach that as their risk nears 0, so any small
# risk gives the same ratios.
_SMALL_RISK = 1e-3


class ProportionalHazards:
    """A sample is at risk after its entry, and up to its time. An entry of -inf is none."""

    baseline = np.empty(0)

    def __init__(self, entries: np.ndarray, times: np.ndarray, events: np.ndarray) -> None:
        failed = np.flatnonzero(events)
        self._events, self._failed = events, failed[np.argsort(times[failed], kind="stable")]
        moments, self._first, self._moment, ties = np.unique(
            times[self._failed], return_index=True, return_inverse=True, return_counts=True
        )
        # For each event, the share of those tied with it that Efron takes to be gone already.
        self._gone = (np.arange(len(failed)) - self._first[self._moment]) / ties[self._moment]
        # Each sample is at risk at the moments from `_starts` up to, but not at, `_stops`.
        self._starts, self._stops = np.searchsorted(moments, [entries, times], side="right")
        self._has_late_entries = bool(self._starts.any())

    def _at_risk(self, values: np.ndarray) -> np.ndarray:
        """For each event, the sum over its risk set."""
        size = len(self._first) + 1
        changes = np.bincount(self._stops, values, size)
        if self._has_late_entries:
            changes = changes - np.bincount(self._starts, values, size)
        sums = np.cumsum(changes[::-1])[-2::-1]
        tied = np.add.reduceat(values[self._failed], self._first)
        return sums[self._moment] - self._gone * tied[self._moment]

    def _hazards(self, logs: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The samples' relative hazards, the risk sets' totals and the samples' expected events."""
        hazards = np.exp(logs - logs.max())
        # With late entries a total is a difference, which rounding can take below its own event.
        totals = np.maximum(self._at_risk(hazards), (1 - self._gone) * hazards[self._failed])
        cumulative = np.append(0, np.cumsum(np.add.reduceat(1 / totals, self._first)))
        exposures = cumulative[self._stops] - cumulative[self._starts]
        exposures[self._failed] -= np.add.reduceat(self._gone / totals, self._first)[self._moment]
        return hazards, totals, hazards * exposures

    def evaluate(
        self, terms: np.ndarray, parameters: np.ndarray
    ) -> tuple[float, np.ndarray, Information]:
        hazards, totals, expected = self._hazards(parameters @ terms)
        means = np.empty((len(terms), len(totals)))
        for mean, term in zip(means, terms, strict=True):
            mean[:] = self._at_risk(term * hazards) / totals
        return (
            float(np.log(hazards[self._failed] / totals).sum()),
            terms @ (self._events - expected),
            Information((terms * expected) @ terms.T - means @ means.T),
        )

    def scores(self, terms: np.ndarray, parameters: np.ndarray) -> Scores:
        """The residuals are the martingale residuals."""
        expected = self._hazards(parameters @ terms)[2]
        return Scores(self._events - expected, expected, np.array([_SMALL_RISK]), np.ones(1))
