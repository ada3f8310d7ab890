"""The second half of Algorithm 1: T-Rex, from where the screen left off."""

import time
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from screen_trex.association.trait_types import ratios_of
from screen_trex.records.cohort import Cohort
from screen_trex.records.outcome import Outcome
from screen_trex.records.settings import Settings
from screen_trex.records.trait import Trait
from trex_core import Phenotype, Selection

from .admission import admit, allow_for_linkage, new_batch
from .reuse import unpack
from .screening import conclude_with, screen_traits, share_time

Reusable = Mapping[str, np.ndarray]


def _resume(
    cohort: Cohort,
    settings: Settings,
    outcome: Outcome,
    phenotype: Phenotype,
    arrays: Reusable | None,
) -> bool:
    """Take up where the screen left off, if the arrays are those of this screen."""
    screened = unpack(arrays, settings, phenotype.response, cohort.genotypes.n_variants)
    if screened is None or screened.relatedness != cohort.relatedness:
        return False
    outcome.qc_removed, outcome.n_loci_ordinary = screened.qc_removed, screened.n_loci_ordinary
    outcome.fdr_ordinary, outcome.fdr_confidence = screened.estimates
    vars(outcome).update(screened.findings, z_scores=screened.ratio_scores)
    if resumed := phenotype.resume(screened.progress):
        allow_for_linkage(cohort, settings, phenotype)
    return resumed


def _conclude(
    cohort: Cohort,
    settings: Settings,
    outcome: Outcome,
    phenotype: Phenotype,
    chosen: Selection,
    trait: Trait,
) -> None:
    outcome.passes += phenotype.n_passes
    # The screen's statistics hold, unless deeper paths have renewed a model for relatives.
    known = outcome.z_scores is not None and not (phenotype.fit and phenotype.n_passes)
    ratios = ratios_of(cohort, trait, phenotype) if chosen.n_loci or not known else None
    if not known:
        outcome.z_scores = (ratios or phenotype).z_scores()
    conclude_with(cohort, settings, outcome, phenotype, chosen, trait, ratios)


def resolve_traits(
    cohort: Cohort,
    traits: Sequence[Trait],
    settings: Settings,
    reusables: Sequence[Reusable | None],
    threads: int = 1,
) -> list[Outcome]:
    """Finish Algorithm 1 for a batch. A trait without a fitting reusable is screened again."""
    started, batch = time.perf_counter(), new_batch(cohort, settings, threads)
    with threadpool_limits(1, "blas"), ThreadPoolExecutor(threads) as pool:
        begun = [admit(batch, cohort, trait, settings) for trait in traits]
        outcomes = [outcome for outcome, _ in begun]
        waiting = {at: each for at, (_, each) in enumerate(begun) if each is not None}
        resume = partial(_resume, cohort, settings)
        lost = [at for at, each in waiting.items() if not resume(outcomes[at], each, reusables[at])]
        again = (
            screen_traits(cohort, [traits[at] for at in lost], settings, threads) if lost else []
        )
        for at, screened in zip(lost, again, strict=True):
            outcomes[at].passes = screened.passes
            if not resume(outcomes[at], waiting[at], screened.reusable):
                outcomes[at] = screened  # the screen has resolved or skipped it after all
                del waiting[at]

        def conclude(at: int, chosen: Selection) -> None:
            _conclude(cohort, settings, outcomes[at], waiting[at], chosen, traits[at])

        list(pool.map(conclude, waiting, batch.trex(settings.target_fdr, list(waiting.values()))))
    share_time(outcomes, started)
    return outcomes


def resolve_with_trex(
    cohort: Cohort,
    trait: Trait,
    settings: Settings,
    reusable: Reusable | None = None,
    threads: int = 1,
) -> Outcome:
    """`resolve_traits` for one trait."""
    return resolve_traits(cohort, [trait], settings, [reusable], threads)[0]
