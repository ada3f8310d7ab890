"""The jobs that read genotypes: scanning some units' windows, and describing their signals."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

from screen_trex.analysis.study import Study
from screen_trex.analysis.summary_statistics import Statistics, statistics_of
from screen_trex.cis.describe import describe_unit
from screen_trex.cis.fits import PlacedTrait, WindowFit, WindowFitter
from screen_trex.cis.p_values import WindowTest
from screen_trex.cis.scan import Scanned, scan
from screen_trex.pipeline.cis import Unit, load_jobs
from screen_trex.pipeline.cis_evidence import save_evidence
from screen_trex.pipeline.gathering import gather
from screen_trex.pipeline.layout import Layout
from screen_trex.pipeline.plan import Plan
from screen_trex.pipeline.results import save_results
from screen_trex.pipeline.tasks import Task
from screen_trex.records.cis import CisSettings, Evidence
from screen_trex.records.result import TraitResult
from screen_trex.records.settings import Settings
from screen_trex.records.stored import from_plain
from screen_trex.stages.describe import Described
from screen_trex.stages.fit import FittedTrait
from screen_trex.stages.running import workers

from ..batches import announce, failed, isolating_failures, saved_fits
from ..describe import region_plots
from .checkpoints import place_of

Found = TypeVar("Found")


def window_fitter(plan: Plan, study: Study) -> WindowFitter:
    config = plan.config
    return WindowFitter(
        study.cohort(), Settings.from_config(config), CisSettings.from_config(config)
    )


class _Job:
    """A batch's units, with their traits loaded."""

    def __init__(self, layout: Layout, step: str, batch: str) -> None:
        self.plan = plan = Plan.load(layout)
        tasks, self.jobs = announce(plan, step, batch), load_jobs(plan, step)
        self.units, study = self.jobs.units[batch], Study(plan)
        self.fitter = window_fitter(plan, study)
        members = [member for unit in self.units for member in unit.members]
        self._traits = dict(zip(members, study.traits(tasks), strict=True))
        self._screens = gather(plan, ("screen",), set(members))

    def traits_of(self, unit: Unit) -> list[PlacedTrait]:
        """A trait that the screen skipped has no saved fit, and is tried on its window alone."""
        traits = []
        for member, place in zip(unit.members, unit.places, strict=True):
            screen = self._screens.get(member)
            if screen and screen.failure is not None:
                raise ValueError(f"the screen of {screen.phenotype} failed")
            saved = next(saved_fits(self.plan, [member])) if screen and screen.screening else None
            traits.append(PlacedTrait(self._traits[member], place, saved))
        return traits

    def run(
        self,
        work: Callable[[Sequence[Unit]], list[Found]],
        on_failure: Callable[[list[Task], str], Found],
    ) -> Iterator[tuple[Unit, Found]]:
        """A unit's exception fails its own traits, and no others."""
        tasks = self.plan.tasks
        by_first = {tasks[unit.members[0]].key: unit for unit in self.units}
        found = isolating_failures(
            lambda firsts: work([by_first[task.key] for task in firsts]),
            [tasks[unit.members[0]] for unit in self.units],
            lambda first, cause: on_failure([tasks[m] for m in by_first[first.key].members], cause),
        )
        return zip(self.units, found, strict=True)


def cis_scan(layout: Layout, batch: str) -> None:
    job = _Job(layout, "cis_scan", batch)
    results, evidence = dict[str, TraitResult](), dict[str, Evidence]()
    for unit, found in job.run(
        lambda units: scan(job.fitter, map(job.traits_of, units)),
        lambda tasks, cause: Scanned(tuple(failed(task, cause) for task in tasks)),
    ):
        results |= dict(zip(map(unit.key_of, unit.members), found.results, strict=True))
        evidence |= {unit.key: found.evidence} if found.evidence else {}
    save_evidence(job.plan.cis_evidence(batch), evidence)
    # Last, since the checkpoint takes this file to mean that the batch is done.
    save_results(job.plan.result("cis_scan", batch), results)


def cis_signals(layout: Layout, batch: str) -> None:
    job, results, plots = _Job(layout, "cis_signals", batch), {}, {}

    def describe(unit: Unit) -> list[Described]:
        test = from_plain(WindowTest, job.jobs.facts["tests"][unit.key])
        return list(describe_unit(job.fitter, job.traits_of(unit), test))

    with workers(1):
        described = job.run(
            lambda units: list(map(describe, units)),
            lambda tasks, cause: [Described(failed(task, cause)) for task in tasks],
        )
    for unit, found in described:
        for key, each in zip(map(unit.key_of, unit.members), found, strict=True):
            results[key], plots[key] = each.result, region_plots(job.fitter.cohort, each)
    save_results(job.plan.result("cis_signals", batch), results, plots)


def window_statistics(
    plan: Plan, study: Study, fitter: WindowFitter, tasks: Sequence[Task]
) -> Iterator[tuple[Task, FittedTrait, Statistics]]:
    """For `cis.only`: the statistics of each window, for the traits that have one."""
    for task, trait in zip(tasks, study.traits(tasks), strict=True):
        place = place_of(plan, task)
        for fit in fitter.fit_each([PlacedTrait(trait, place)] if place else []):
            if isinstance(fit, WindowFit):
                (found,) = statistics_of([fit.fitted])
                yield task, fit.fitted, replace(found, variants=fit.in_whole_cohort(found.variants))
