"""The jobs that describe loci and answer questions, from the models that the screens saved."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from screen_trex.analysis.study import Study
from screen_trex.pipeline.descriptions import load_requests
from screen_trex.pipeline.gathering import TO_SELECT, gather, result_keys
from screen_trex.pipeline.layout import Layout
from screen_trex.pipeline.plan import Plan
from screen_trex.pipeline.results import save_results
from screen_trex.pipeline.tasks import Task
from screen_trex.questions.answers import Answer, Answerer
from screen_trex.questions.requests import Requests
from screen_trex.records.cohort import Cohort
from screen_trex.records.result import TraitResult
from screen_trex.records.settings import Settings
from screen_trex.report.region_data import reduce_region
from screen_trex.stages.describe import Described, describe_each

from .batches import announce, failed, isolating_failures, saved_fits


def describe(layout: Layout, batch: str, threads: int) -> None:
    plan = Plan.load(layout)
    tasks = announce(plan, "describe", batch)
    study, settings = Study(plan), Settings.from_config(plan.config)
    cohort, requests = study.cohort(), load_requests(plan)
    results = gather(plan, TO_SELECT, {task.name for task in tasks})

    def work(some: Sequence[Task]) -> list[Described]:
        names = [task.name for task in some]
        fits, wanted = saved_fits(plan, names), [requests[name].wanted for name in names]
        earlier = [results[name] for name in names]
        return list(
            describe_each(cohort, study.traits(some), settings, fits, earlier, wanted, threads)
        )

    found = isolating_failures(work, tasks, lambda task, cause: Described(failed(task, cause)))
    by_key = {requests[task.name].key: each for task, each in zip(tasks, found, strict=True)}
    save_results(
        plan.result("describe", batch),
        {key: each.result for key, each in by_key.items()},
        {key: region_plots(cohort, each) for key, each in by_key.items()},
    )


def region_plots(cohort: Cohort, described: Described) -> dict[str, Any]:
    return {
        "regions": [
            reduce_region(
                cohort.position[each.region.variants], each.neg_log_10_p_values, each.region.r2
            )
            for each in described.plots
        ]
    }


def questions(layout: Layout, batch: str, threads: int) -> None:
    plan = Plan.load(layout)
    tasks, keys = announce(plan, "questions", batch), result_keys(plan, "questions")
    answerer = Answerer(plan, Requests.load(plan), threads)
    screens = gather(plan, ("screen",), {task.name for task in tasks})

    def work(some: Sequence[Task]) -> list[tuple[TraitResult, Answer]]:
        answers = answerer.answers([task.name for task in some], screens)
        return [
            (replace(task.blank_result, notices=answer.notices), answer)
            for task, answer in zip(some, answers, strict=True)
        ]

    found = isolating_failures(work, tasks, lambda task, cause: (failed(task, cause), Answer()))
    by_key = {keys[task.name]: each for task, each in zip(tasks, found, strict=True)}
    save_results(
        plan.result("questions", batch),
        {key: result for key, (result, _) in by_key.items()},
        {key: replace(answer, notices=()) for key, (_, answer) in by_key.items()},
    )
