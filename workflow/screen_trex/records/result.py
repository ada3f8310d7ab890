"""What each stage finds for a trait. The jobs store these records, and the tables are made of them.

A variant is an index into the cohort that the trait was screened on. An `entry_level` says how
early a variant entered the path: so many dummies, out of one per variant, are expected before it.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import count

from .cis import CisPart
from .credible_set import MappedLocus
from .discovery import Discovery
from .notice import Notice


@dataclass(frozen=True)
class QcSummary:
    removed: Mapping[str, int]  # by filter: the variants that it removed, of those that reached it
    min_call_rate: float | None = None  # as applied


@dataclass(frozen=True)
class LocusOnPath:
    """A locus that entered the trait's path, whether or not the trait's own selection has it."""

    lead: int
    entry_level: float
    variants: tuple[int, ...]  # the lead, and those that entered about as early as a selected one


@dataclass(frozen=True)
class Screening:
    """What the screen measured, whether or not it resolved the trait."""

    n_variants: int  # after QC
    n_loci_ordinary: int  # what the ordinary screen found, accepted or not
    fdr_ordinary: float
    fdr_confidence: float
    lambda_gc: float
    paths: str  # joint or by_chromosome
    variance: Mapping[str, float]  # its shares by source, under a model for relatives
    tail_exponent: float  # below 1 where null scores have heavier far tails than dummies
    path: tuple[LocusOnPath, ...]  # in order of entry
    path_depth: float  # the entry level down to which `path` is complete
    uneven_spread: bool = False  # whether its standard errors allow for a variance that differs


@dataclass(frozen=True)
class SelectedVariant:
    variant: int
    locus: int  # 1, 2, ... in the order in which the leads entered the path
    lead: bool
    votes: int
    entry_level: float | None = None  # release 0.1 did not store it


@dataclass(frozen=True)
class Selected:
    """The selection that Algorithm 1 takes: an accepted screen's, or T-Rex's."""

    method: str  # ordinary, confidence or trex
    fdr: float
    variants: tuple[SelectedVariant, ...]  # by locus, each lead first

    @property
    def n_loci(self) -> int:
        return self.variants[-1].locus if self.variants else 0


@dataclass(frozen=True)
class Description:
    """The effects, proxies and credible sets of a trait's loci in either list."""

    discoveries: tuple[Discovery, ...] = ()  # of its own selection, by locus, each lead first
    listed: tuple[Discovery, ...] = ()  # of its loci in the phenome-wide list, likewise
    mapped_loci: tuple[MappedLocus, ...] = ()


@dataclass(frozen=True)
class TraitResult:
    """What one job found for a trait, or what all its jobs found. A stage fills only its part."""

    phenotype: str
    trait_type: str  # quantitative, binary, time_to_event or ordinal
    n: int = 0
    n_cases: int | None = None  # or events
    inverse_normal: str = "none"  # or selection, or all
    skipped: Notice | None = None  # why the trait could not be screened
    failure: str | None = None  # what went wrong in a job
    notices: tuple[Notice, ...] = ()
    qc: QcSummary | None = None
    screening: Screening | None = None
    selected: Selected | None = None
    description: Description | None = None
    seconds: float = 0.0
    passes: int = 0  # reads of the whole genotype matrix
    cis: CisPart | None = None  # from a cis job, if the trait's window was tested

    @property
    def status(self) -> str:
        if self.failure is not None:
            return "failed"
        return "skipped" if self.skipped else "resolved" if self.selected else "unresolved"

    @property
    def n_loci(self) -> int:
        return self.selected.n_loci if self.selected else 0

    def listed_numbers(self) -> Iterator[int]:
        """Of the loci on the path. One that the trait reports keeps its number. Others follow.

        If the path splits a reported locus, the number goes to the part that has its lead.
        """
        variants = self.selected.variants if self.selected else ()
        path = self.screening.path if self.screening else ()
        on_path = {each for locus in path for each in locus.variants}
        led = {each.locus for each in variants if each.lead and each.variant in on_path}
        reported = {
            each.variant: each.locus for each in variants if each.lead or each.locus not in led
        }
        further, used = count(self.n_loci + 1), set[int]()
        for locus in path:
            same = {reported[each] for each in locus.variants if each in reported} - used
            used.add(number := min(same) if same else next(further))
            yield number

    def listed_variants(self, n_loci: int) -> Iterator[SelectedVariant]:
        """Of the first loci on the path, each lead first. They have no votes."""
        path = self.screening.path[:n_loci] if self.screening else ()
        for number, locus in zip(self.listed_numbers(), path, strict=False):
            yield SelectedVariant(locus.lead, number, True, 0, locus.entry_level)
            others = (each for each in locus.variants if each != locus.lead)
            yield from (SelectedVariant(each, number, False, 0) for each in others)

    def then(self, later: TraitResult) -> TraitResult:
        """With what a later job found. If that job failed, the earlier findings still stand."""
        return replace(
            self,
            failure=later.failure if self.failure is None else self.failure,
            notices=(*self.notices, *(each for each in later.notices if each not in self.notices)),
            selected=later.selected or self.selected,
            description=later.description or self.description,
            seconds=self.seconds + later.seconds,
            passes=self.passes + later.passes,
        )
