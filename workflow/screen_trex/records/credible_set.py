"""What fine-mapping gives for a locus. `dataclasses.asdict` makes JSON of it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

MOST_PARTNERS = 20  # other traits' sets that a set is compared with, unless they choose it


@dataclass(frozen=True)
class CredibleSet:
    """One signal. The set is the first `len(pips)` variants; the rest serve to compare traits."""

    number: int  # 1, 2, ... within the trait
    variants: tuple[int, ...]  # indices into the cohort's variants, the likeliest first
    probabilities: tuple[float, ...]  # that each is this signal's cause
    signs: tuple[int, ...]  # 1 or -1: each one's first allele's effect, given the other signals
    pips: tuple[float, ...]  # each member's probability of being the cause of any signal
    log_bayes_factor: float  # of the sum over the region's variants
    n_linked: int  # the region's variants that are linked to the likeliest

    @property
    def members(self) -> tuple[int, ...]:
        return self.variants[: len(self.pips)]

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> CredibleSet:
        fields: dict[str, Any] = {
            name: tuple(each) if isinstance(each, list) else each for name, each in stored.items()
        }
        return cls(**fields)


@dataclass(frozen=True)
class MappedLocus:
    locus: int  # as `Discovery.locus`
    sets: tuple[CredibleSet, ...]
    reason: str = ""  # why there is no set

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> MappedLocus:
        sets = tuple(map(CredibleSet.from_json, stored["sets"]))
        return cls(stored["locus"], sets, stored["reason"])
