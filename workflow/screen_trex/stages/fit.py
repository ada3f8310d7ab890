"""A trait's fitted model: as the screen saves it, and as the later stages use it."""

from __future__ import annotations

import zlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from screen_trex.association.spread import spread_groups
from screen_trex.loci.distant_proxies import StrongVariants
from screen_trex.records.cohort import Cohort
from screen_trex.records.settings import Settings
from screen_trex.records.trait import Trait
from trex_core.stages import FittedModel, Problem, RatioModel, ScannedPhenotype, SpreadGroups

from .prepare import PreparedTrait, prepare_again
from .search import new_screener

_OF_THE_MODEL = "model."


@dataclass(frozen=True)
class SavedFit:
    """All that took a pass to learn. It grows with the trait's loci, and by a bit for each variant.

    The response is not in it: preparing the trait again gives that without reading a genotype.
    """

    passed_qc: np.ndarray  # that bit, compressed
    parameters: Mapping[str, np.ndarray]  # of the core's model
    entered: np.ndarray  # the variants on the screen's path
    strong: StrongVariants

    @classmethod
    def of(cls, problem: Problem, entered: np.ndarray) -> SavedFit:
        return cls.of_model(problem.data, problem.fitted(), entered)

    @classmethod
    def of_model(cls, data: ScannedPhenotype, model: FittedModel, entered: np.ndarray) -> SavedFit:
        bits = np.frombuffer(zlib.compress(np.packbits(data.eligible).tobytes(), 1), np.uint8)
        strong = StrongVariants.of(data.plain_scores(), data.eligible)
        return cls(bits, model.parameters, np.sort(entered), strong)

    def eligible(self, n_variants: int) -> np.ndarray:
        """A mask of the variants that passed the trait's QC."""
        packed = np.frombuffer(zlib.decompress(self.passed_qc.tobytes()), np.uint8)
        return np.unpackbits(packed, count=n_variants).view(bool)

    def to_arrays(self) -> dict[str, np.ndarray]:
        return {
            "passed_qc": self.passed_qc,
            "entered": self.entered,
            "strong": self.strong.variants,
            "strength": self.strong.strength,
            **{_OF_THE_MODEL + name: each for name, each in self.parameters.items()},
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> SavedFit:
        parameters = {
            name.removeprefix(_OF_THE_MODEL): each
            for name, each in arrays.items()
            if name.startswith(_OF_THE_MODEL)
        }
        strong = StrongVariants(arrays["strong"], arrays["strength"])
        return cls(arrays["passed_qc"], parameters, arrays["entered"], strong)


@dataclass(frozen=True)
class FittedTrait:
    """What every question about a screened trait starts from."""

    cohort: Cohort
    prepared: PreparedTrait
    model: FittedModel  # of the values that were screened
    saved: SavedFit

    @property
    def eligible(self) -> np.ndarray:
        return self.model.data.eligible

    @cached_property
    def ratios(self) -> RatioModel | None:
        """The trait's own regression, if its effects are odds or hazard ratios."""
        return self.prepared.kind.ratio_model(self.prepared.trait, self.model.data)

    @cached_property
    def spread(self) -> SpreadGroups | None:
        """None unless standard errors must allow for a spread that depends on the covariates."""
        return None if self.prepared.kind.ratio else spread_groups(self.prepared.response)

    @cached_property
    def in_own_units(self) -> FittedModel | None:
        """The model of the trait as it was measured, if `model` is that of its normal scores."""
        untransformed = self.prepared.untransformed
        return self.model.for_response(untransformed) if untransformed else None


def restore(
    cohort: Cohort,
    traits: Iterable[Trait],
    settings: Settings,
    fits: Iterable[SavedFit],
    threads: int = 1,
    keep_designs: bool = False,
) -> Iterator[FittedTrait]:
    """One trait at a time, with no pass. `keep_designs` is for callers that hold them all."""
    screener = new_screener(cohort, settings, threads)
    for prepared, saved in zip(
        prepare_again(cohort, traits, settings, keep_designs), fits, strict=True
    ):
        eligible = saved.eligible(cohort.genotypes.n_variants)
        model = screener.restore(prepared.response, eligible, saved.parameters)
        yield FittedTrait(cohort, prepared, model, saved)
