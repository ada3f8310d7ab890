"""Signals: a unit's independent signals, by forward selection with backward steps."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from screen_trex.policies.cis import CIS_ERROR_RATES

from .p_values import WindowTest
from .scores import WindowScores


@dataclass(frozen=True)
class Lead:
    member: int  # which of the unit's traits it is a signal of
    place: int  # among that trait's tested variants
    variant: int  # in the whole cohort
    log_statistic: float  # log(p / weight), given the other leads


class _Search:
    def __init__(self, members: Sequence[WindowScores], test: WindowTest) -> None:
        self._members, self._test = members, test
        self._known: dict[frozenset[int], list[np.ndarray]] = {}

    def _scores(self, given: Sequence[Lead]) -> list[np.ndarray]:
        variants = frozenset(each.variant for each in given)
        if variants not in self._known:
            indices = np.array(sorted(variants), np.int64)
            self._known[variants] = [each.given(indices) for each in self._members]
        return self._known[variants]

    def _best_of(self, member: int, places: np.ndarray, given: Sequence[Lead]) -> Lead:
        own, scores = self._members[member], self._scores(given)[member]
        logs = self._test.log_statistics(scores[places], own.fit.bins[places])
        place = int(places[logs.argmin()])
        return Lead(member, place, int(own.variants[place]), float(logs.min()))

    def best(self, given: Sequence[Lead]) -> Lead:
        leads = []
        for member, scores in enumerate(self._scores(given)):
            # Only each bin's best variant can be the best of all.
            bins, tops = self._members[member].fit.bins, np.zeros(len(self._test.weights))
            np.maximum.at(tops, bins, scores)
            leads.append(self._best_of(member, np.flatnonzero(scores == tops[bins]), given))
        return min(leads, key=lambda each: each.log_statistic)

    def given_each_other(self, leads: Sequence[Lead]) -> list[Lead]:
        """The same leads, the strongest first."""
        again = [
            self._best_of(lead.member, np.array([lead.place]), _without(leads, at))
            for at, lead in enumerate(leads)
        ]
        return sorted(again, key=lambda each: each.log_statistic)

    def stands(self, lead: Lead) -> bool:
        return self._test.p_value(lead.log_statistic) <= CIS_ERROR_RATES.further_signal_p_value


def _without(leads: Sequence[Lead], at: int) -> list[Lead]:
    return [*leads[:at], *leads[at + 1 :]]


def find_leads(members: Sequence[WindowScores], test: WindowTest) -> list[Lead]:
    """At least one, the strongest first. A signal's lead is its variant with the least p / weight.

    An early lead can be a compromise between two causes. So after each new lead, all are chosen
    again given the others, and those that no longer stand are dropped.
    """
    search = _Search(members, test)
    leads = [search.best([])]
    for _ in range(CIS_ERROR_RATES.most_signals - 1 if search.stands(leads[0]) else 0):
        if not search.stands(further := search.best(leads)):
            break
        leads.append(further)
        for at in range(len(leads)):
            if search.stands(again := search.best(_without(leads, at))):
                leads[at] = again
        leads = search.given_each_other(leads)
        while len(leads) > 1 and not search.stands(leads[-1]):
            leads = search.given_each_other(leads[:-1])
    return leads
