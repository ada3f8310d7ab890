"""What fine-mapping gives for a locus."""

from __future__ import annotations

from dataclasses import dataclass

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


@dataclass(frozen=True)
class MappedLocus:
    locus: int  # as `Discovery.locus`
    sets: tuple[CredibleSet, ...]
    reason: str = ""  # why there is no set
    converged: bool = True  # whether the fit of its region did
