"""Pool: the prior, and then each unit's p-value and q-value."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from screen_trex.records.cis import CisSettings, CisSignal, Evidence, Place

from .p_values import WindowTest, null_share, q_values
from .prior import Lesson, Prior, learn


@dataclass(frozen=True)
class UnitEvidence:
    key: str
    place: Place
    evidence: Evidence
    is_control: bool = False  # a null control gets a p-value, and has no part in anything else


@dataclass(frozen=True)
class UnitVerdict:
    test: WindowTest
    p_value: float
    q_value: float | None = None


@dataclass(frozen=True)
class PriorSummary:
    """For the report, from all the units. Each tuple has an entry per bin."""

    variants: tuple[float, ...]  # its usual share of a window
    best: tuple[float, ...]  # the confident units whose best variant lies in it
    weights: tuple[float, ...]


@dataclass(frozen=True)
class CisPool:
    verdicts: Mapping[str, UnitVerdict]  # by the unit's key
    null_share: float = 1.0
    prior: PriorSummary | None = None  # None if no trait was tested


def pool(read_units: Callable[[], Iterable[UnitEvidence]], settings: CisSettings) -> CisPool:
    """The units are read twice, so that their null scores need not all be in memory."""
    taught = [(one.place, Lesson.of(one.evidence)) for one in read_units() if not one.is_control]
    if not taught:
        return CisPool({})
    prior, flat = Prior(*zip(*taught, strict=True)), np.ones(len(settings.bin_ends_kb))
    verdicts, of_traits = {}, []
    for unit in read_units():
        weights = prior.weights_at(unit.place) if settings.distance_prior else flat
        test = WindowTest.fit(unit.evidence, weights)
        verdicts[unit.key] = UnitVerdict(test, test.p_value_of(unit.evidence))
        of_traits += [] if unit.is_control else [unit.key]
    p_values = np.array([verdicts[key].p_value for key in of_traits])
    share = null_share(p_values)
    for key, q_value in zip(of_traits, q_values(p_values, share).tolist(), strict=True):
        verdicts[key] = UnitVerdict(verdicts[key].test, verdicts[key].p_value, q_value)
    shown = prior.variants, prior.best, learn(prior.variants, prior.best)
    return CisPool(verdicts, share, PriorSummary(*(tuple(each.tolist()) for each in shown)))


def signal_q_values(units: Sequence[tuple[float, Sequence[CisSignal]]]) -> list[dict[int, float]]:
    """By signal's number, from each listed unit's q-value and its signals.

    The first signal has its unit's q-value. The further ones are a family of their own, in which
    each unit's search also counts for the test at which it ended.
    """
    further = [each.p_value for _, signals in units for each in signals if each.number > 1]
    rates = iter(q_values(np.append(further, np.ones(len(units)))).tolist())
    return [
        {each.number: max(own, next(rates)) if each.number > 1 else own for each in signals}
        for own, signals in units
    ]
