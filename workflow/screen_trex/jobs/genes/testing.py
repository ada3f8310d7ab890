"""The jobs that test the genes, pool them into one list, and describe those that are listed."""

from __future__ import annotations

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from screen_trex.analysis.study import Study
from screen_trex.jobs.batches import announce, failed, isolating_failures, saved_fits
from screen_trex.pipeline.gathering import gather, result_keys
from screen_trex.pipeline.layout import Layout
from screen_trex.pipeline.plan import Plan
from screen_trex.pipeline.rare_plan import RarePlan
from screen_trex.pipeline.results import save_results
from screen_trex.pipeline.tasks import Member, Task
from screen_trex.rare_variants.effects import gene_effects as effects_of
from screen_trex.rare_variants.pooling import GeneList, pool_genes, synonymous_notices
from screen_trex.rare_variants.stored import StoredScores, encoded, load_exome
from screen_trex.rare_variants.testing import GeneTester
from screen_trex.records.notice import Code, Notice
from screen_trex.records.result import TraitResult
from screen_trex.records.settings import Settings
from screen_trex.stages.fit import restore
from screen_trex.stages.prepare import prepare_again
from screen_trex.util.files import read_json, write_json

log = logging.getLogger(__name__)

Found = tuple[TraitResult, dict[str, Any]]


def genes(layout: Layout, batch: str, threads: int) -> None:
    def test(task: Task, tester: GeneTester) -> tuple[list[Notice], dict[str, Any]]:
        scores = tester.scores()
        notices = [] if tester.fitted else [Notice.of(Code.GENES_WITHOUT_MODEL)]
        return notices + synonymous_notices(scores.synonymous), encoded(scores)

    _for_each_trait(Plan.load(layout), "genes", batch, threads, test, lambda task: True)


def pool_gene_tests(layout: Layout) -> None:
    plan = Plan.load(layout)
    scores = StoredScores(plan)
    traits = [each for each in scores.members if isinstance(each, str)]
    found = pool_genes(traits, [each for each in scores.members if isinstance(each, int)], scores)
    log.info("%d of %d gene tests have q ≤ 0.05.", found.totals["at_q_0_05"], found.totals["tests"])
    write_json(RarePlan.of(plan).gene_list, vars(found))


def gene_effects(layout: Layout, batch: str, threads: int) -> None:
    plan = Plan.load(layout)
    found = GeneList(**read_json(RarePlan.of(plan).gene_list))

    def wanted(task: Task) -> list[int]:
        return [*map(int, found.listed.get(task.name, ())), *found.shadows.get(task.name, ())]

    def describe(task: Task, tester: GeneTester) -> tuple[list[Notice], dict[str, Any]]:
        effects, fit = effects_of(tester, wanted(task)), tester.prepared.kind.regression
        count = sum(not each.converged for each in effects)
        notices = [Notice.of(Code.GENE_FIT_NOT_CONVERGED, fit=fit, n_genes=count)] * bool(count)
        return notices, {"effects": effects}

    _for_each_trait(plan, "gene_effects", batch, threads, describe, lambda task: bool(wanted(task)))


def _for_each_trait(
    plan: Plan,
    step: str,
    batch: str,
    threads: int,
    work: Callable[[Task, GeneTester], tuple[list[Notice], dict[str, Any]]],
    is_needed: Callable[[Task], bool],
) -> None:
    """Do the work for each of the batch's traits that can be tested, and store what it gives."""
    rare, tasks = RarePlan.of(plan), announce(plan, step, batch)
    member_of: dict[str, Member] = {
        task.key: member for task, member in zip(tasks, plan.batches_of(step)[batch], strict=True)
    }
    study, settings = Study(plan), Settings.from_config(plan.config)
    cohort, screens = study.cohort(), gather(plan, ("screen",), set(member_of.values()))
    exome, max_frequency = load_exome(rare, cohort), rare.request.max_frequencies[-1]

    def run(task: Task, tester: GeneTester | Notice) -> Found:
        if isinstance(tester, Notice):
            notice = Notice.of(Code.GENES_NOT_TESTED, code_of_reason=tester.code, of=tester.fields)
            return replace(task.blank_result, notices=(notice,)), {}
        notices, content = work(task, tester)
        return replace(task.blank_result, notices=tuple(notices)), content

    def with_model(some: Sequence[Task]) -> list[Found]:
        members, traits = [member_of[task.key] for task in some], study.traits(some)
        fits, found = restore(cohort, traits, settings, saved_fits(plan, members), threads), []
        for task, member, fitted in zip(some, members, fits, strict=True):
            screening = screens[member].screening
            assert screening is not None
            given = fitted.prepared, (fitted, screening), max_frequency
            found.append(run(task, GeneTester.of(cohort, exome, settings, *given)))
        return found

    def on_covariates(some: Sequence[Task]) -> list[Found]:
        traits = prepare_again(cohort, study.traits(some), settings, keep_designs=False)
        return [
            run(task, GeneTester.of(cohort, exome, settings, each, None, max_frequency))
            for task, each in zip(some, traits, strict=True)
        ]

    # A trait whose screen failed is tried again with it.
    found: dict[str, Found] = {}
    screened, without_variants = list[Task](), list[Task]()
    for task in tasks:
        result = screens[member_of[task.key]]
        found[task.key] = replace(task.blank_result, failure=result.failure), {}
        if result.failure is None and is_needed(task):
            if result.screening:
                screened.append(task)
            elif result.skipped and result.skipped.code == Code.TOO_FEW_VARIANTS:
                without_variants.append(task)
    for action, some in ((with_model, screened), (on_covariates, without_variants)):
        done = isolating_failures(action, some, lambda task, cause: (failed(task, cause), {}))
        found |= zip((task.key for task in some), done, strict=True)
    keys = result_keys(plan, step)
    save_results(
        plan.result(step, batch),
        {keys[member_of[key]]: result for key, (result, _) in found.items()},
        {keys[member_of[key]]: content for key, (_, content) in found.items()},
    )
