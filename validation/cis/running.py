"""The cis analysis of traits in memory, by the workflow's own stages."""

from collections.abc import Iterator, Sequence

import numpy as np

from screen_trex.cis.fits import PlacedTrait, WindowFitter
from screen_trex.cis.pool import UnitEvidence, UnitVerdict, pool
from screen_trex.cis.scan import scan
from screen_trex.records.cis import CisSettings

Checks = Iterator[tuple[str, bool]]  # a line to print, and whether it meets its target
_PER_BATCH = 2000


def scanned(fitter: WindowFitter, traits: Sequence[PlacedTrait]) -> list[UnitEvidence]:
    """Keyed by the traits' names. A trait that cannot be tested is left out."""
    ordered = sorted(traits, key=lambda each: (each.place.chromosome, each.place.start))
    found = {}
    for start in range(0, len(ordered), _PER_BATCH):
        some = ordered[start : start + _PER_BATCH]
        results = scan(fitter, [[each] for each in some])
        found |= {one.trait.name: each.evidence for one, each in zip(some, results, strict=True)}
    return [
        UnitEvidence(each.trait.name, each.place, evidence)
        for each in traits
        if (evidence := found[each.trait.name])
    ]


def verdicts(units: Sequence[UnitEvidence], prior: bool = True) -> dict[str, UnitVerdict]:
    return dict(pool(lambda: units, CisSettings(distance_prior=prior)).verdicts)


def listed(found: dict[str, UnitVerdict], level: float = 0.05) -> list[str]:
    return [
        key for key, each in found.items() if each.q_value is not None and each.q_value <= level
    ]


def p_values(found: dict[str, UnitVerdict]) -> np.ndarray:
    return np.array([each.p_value for each in found.values()])
