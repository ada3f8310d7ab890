"""The prior on distance, learnt from where the confident traits have their best variants."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from screen_trex.policies.cis import DISTANCE_PRIOR
from screen_trex.records.cis import Evidence, Place

from .p_values import WindowTest


@dataclass(frozen=True)
class Lesson:
    """What a unit teaches. Each array has a share for each bin."""

    variants: np.ndarray
    best: np.ndarray  # 1 in the bin of its best variant, and all 0 unless it is confident

    @classmethod
    def of(cls, evidence: Evidence) -> Lesson:
        unweighted = WindowTest.fit(evidence, np.ones(len(evidence.best))).p_value_of(evidence)
        # Copies of the best variant can lie in several bins.
        top = np.isclose(evidence.best, evidence.best.max(), rtol=1e-4)
        is_confident = unweighted <= DISTANCE_PRIOR.confident_p_value
        return cls(evidence.n_tests / evidence.n_tests.sum(), is_confident * top / top.sum())


def learn(variants: np.ndarray, best: np.ndarray) -> np.ndarray:
    """A variant's weight in each bin, where 1 is the average.

    `variants` is each bin's usual share of a window, and `best` counts the best variants in it.
    """
    flat, used = DISTANCE_PRIOR.fixed_prior_flat_share, variants > 0
    fixed = flat * variants + (1 - flat) * used / used.sum()
    counts = best + DISTANCE_PRIOR.fixed_prior_traits * fixed
    weights = np.divide(counts / counts.sum(), variants, np.ones(len(used)), where=used)
    steps = DISTANCE_PRIOR.steps_per_doubling
    return 2 ** (np.rint(steps * np.log2(weights)) / steps)


class Prior:
    """A unit's weights come from the other chromosomes, or from other stretches of a lone one."""

    def __init__(self, places: Sequence[Place], lessons: Sequence[Lesson]) -> None:
        self.variants = np.mean([each.variants for each in lessons], axis=0)
        self.best = np.sum([each.best for each in lessons], axis=0)
        self._cuts: dict[str, np.ndarray] = {}
        ((largest, count),) = Counter(each.chromosome for each in places).most_common(1)
        if 2 * count > len(places):
            starts = [each.start for each in places if each.chromosome == largest]
            shares = np.linspace(0, 1, DISTANCE_PRIOR.stretches + 1)[1:-1]
            self._cuts[largest] = np.quantile(starts, shares)
        self._own: dict[tuple[str, int], np.ndarray] = {}
        for place, lesson in zip(places, lessons, strict=True):
            part = self._part_of(place)
            self._own[part] = self._own.get(part, 0) + lesson.best

    def _part_of(self, place: Place) -> tuple[str, int]:
        cuts = self._cuts.get(place.chromosome, np.empty(0))
        return place.chromosome, int(np.searchsorted(cuts, place.start))

    def weights_at(self, place: Place) -> np.ndarray:
        return learn(self.variants, self.best - self._own.get(self._part_of(place), 0))
