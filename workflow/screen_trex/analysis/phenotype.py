"""Algorithm 1 for programs that hold a cohort in memory: the stages, run one after another."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from screen_trex.records.cohort import Cohort
from screen_trex.records.outcome import Outcome
from screen_trex.records.pooled import ToDescribe
from screen_trex.records.result import TraitResult
from screen_trex.records.settings import Settings
from screen_trex.records.stored import from_plain, to_json
from screen_trex.records.trait import Trait
from screen_trex.stages.describe import describe_each
from screen_trex.stages.fit import SavedFit
from screen_trex.stages.prepare import PreparedTrait, prepare_each
from screen_trex.stages.resolve import resolve
from screen_trex.stages.screen import Screened, screen
from screen_trex.util.files import digest
from trex_core import is_progress_of

from .admission import Prepared, prepare_traits
from .outcomes import outcome_of

__all__ = [
    "Prepared",
    "Reusable",
    "prepare_traits",
    "resolve_traits",
    "resolve_with_trex",
    "screen_traits",
]

# All of an unresolved trait's screen, as plain arrays that `numpy.savez` can store.
Reusable = Mapping[str, np.ndarray]
_OF_THE_FIT = "saved."


def screen_traits(
    cohort: Cohort, traits: Sequence[Trait], settings: Settings, threads: int = 1
) -> list[Outcome]:
    """Screen a batch, sharing its passes. A result does not depend on the rest of the batch.

    Args:
        cohort: The genotypes, and what is known of them.
        traits: The phenotypes, each with a row per genotyped sample.
        settings: The config's keys that results depend on.
        threads: Changes the speed only.
    """
    screened = screen(cohort, traits, settings, threads)
    outcomes = _described(cohort, traits, settings, screened, threads)
    for outcome, each in zip(outcomes, screened, strict=True):
        outcome.reusable = _pack(each, _stamp(cohort, settings))
    return outcomes


def resolve_traits(
    cohort: Cohort,
    traits: Sequence[Trait],
    settings: Settings,
    reusables: Sequence[Reusable | None],
    threads: int = 1,
) -> list[Outcome]:
    """Finish Algorithm 1 for a batch, with T-Rex where the screen does not resolve a trait.

    Args:
        cohort: As for `screen_traits`.
        traits: As for `screen_traits`.
        settings: As for `screen_traits`.
        reusables: Each trait's `Outcome.reusable`. Without one that fits, it is screened again.
        threads: As for `screen_traits`.
    """
    stamp, prepared = (
        _stamp(cohort, settings),
        prepare_each(cohort, traits, settings, keep_designs=False),
    )
    found = {
        at: unpacked
        for at, (each, arrays) in enumerate(zip(prepared, reusables, strict=True))
        if isinstance(each, PreparedTrait) and (unpacked := _unpack(cohort, each, arrays, stamp))
    }
    if anew := [at for at in range(len(traits)) if at not in found]:
        found |= zip(
            anew, screen(cohort, [traits[at] for at in anew], settings, threads), strict=True
        )
    screened = [found[at] for at in range(len(traits))]
    waiting = [at for at, each in enumerate(screened) if each.progress]
    progress = [screened[at].progress for at in waiting]
    for at, later in zip(
        waiting,
        resolve(cohort, [traits[at] for at in waiting], settings, progress, threads),
        strict=True,
    ):
        screened[at] = replace(screened[at], result=screened[at].result.then(later))
    return _described(cohort, traits, settings, screened, threads)


def resolve_with_trex(
    cohort: Cohort,
    trait: Trait,
    settings: Settings,
    reusable: Reusable | None = None,
    threads: int = 1,
) -> Outcome:
    """`resolve_traits` for one trait.

    Args:
        cohort: As for `screen_traits`.
        trait: The phenotype.
        settings: As for `screen_traits`.
        reusable: The trait's `Outcome.reusable`, if it has been screened.
        threads: As for `screen_traits`.
    """
    return resolve_traits(cohort, [trait], settings, [reusable], threads)[0]


def _described(
    cohort: Cohort,
    traits: Sequence[Trait],
    settings: Settings,
    screened: Sequence[Screened],
    threads: int,
) -> list[Outcome]:
    """With no pool to say which loci are listed, every locus on a path gets its effects."""
    outcomes = [outcome_of(each.result) for each in screened]
    fits = {at: each.fit for at, each in enumerate(screened) if each.fit}
    results = [screened[at].result for at in fits]
    wanted = [
        ToDescribe(len(each.screening.path), 0, settings.fine_maps(each.phenotype))
        for each in results
        if each.screening
    ]
    own = [traits[at] for at in fits]
    found = describe_each(cohort, own, settings, fits.values(), results, wanted, threads)
    for at, result, described in zip(fits, results, found, strict=True):
        outcomes[at] = replace(
            outcome_of(result.then(described.result)),
            z_scores=screened[at].z_scores,
            regions=[each.region for each in described.plots],
        )
    return outcomes


def _stamp(cohort: Cohort, settings: Settings) -> str:
    # The screen does not depend on T-Rex's target.
    return digest(cohort.relatedness, repr(replace(settings.of_selection(), target_fdr=0)))


def _pack(screened: Screened, stamp: str) -> dict[str, np.ndarray] | None:
    if not (screened.progress and screened.fit and screened.z_scores is not None):
        return None
    # A later outcome counts only its own time and passes.
    result = to_json(replace(screened.result, seconds=0.0, passes=0))
    fit = {_OF_THE_FIT + name: each for name, each in screened.fit.to_arrays().items()}
    texts = {"stamp": np.array(stamp), "result": np.array(result)}
    return screened.progress | fit | texts | {"plotted": screened.z_scores}


def _unpack(
    cohort: Cohort, prepared: PreparedTrait, reusable: Reusable | None, stamp: str
) -> Screened | None:
    """None if the arrays are from another release, other settings or another phenotype."""
    arrays, n_variants = dict(reusable or {}), cohort.genotypes.n_variants
    if str(arrays.get("stamp")) != stamp or not is_progress_of(
        arrays, prepared.response, n_variants
    ):
        return None
    fit = {
        name.removeprefix(_OF_THE_FIT): each
        for name, each in arrays.items()
        if name.startswith(_OF_THE_FIT)
    }
    result = replace(
        from_plain(TraitResult, json.loads(str(arrays["result"]))), phenotype=prepared.trait.name
    )
    return Screened(result, SavedFit.from_arrays(fit), arrays["plotted"], progress=arrays)
