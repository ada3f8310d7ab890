"""Answers the questions about some traits, from the models that their screens saved."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from screen_trex.analysis.study import Study
from screen_trex.inputs.common import store
from screen_trex.pipeline.fits import load_fits
from screen_trex.pipeline.plan import Plan
from screen_trex.pipeline.resources import TRAITS_HELD_FOR_QUESTIONS
from screen_trex.pipeline.tasks import Member
from screen_trex.records.notice import Notice
from screen_trex.records.result import QcSummary, TraitResult
from screen_trex.records.settings import Settings
from screen_trex.stages.fit import FittedTrait, SavedFit, restore
from screen_trex.stages.running import workers
from screen_trex.stages.search import new_screener

from .effects import Columns, Rows, effect_rows, joined
from .qc_reasons import qc_reasons
from .requests import Requests, in_slices
from .subgroups import Grouping, compare_groups


@dataclass(frozen=True)
class Answer:
    variants: Columns = field(default_factory=dict)  # the look-ups and the stand-ins
    groups: Columns = field(default_factory=dict)  # the leads, in each group
    notices: tuple[Notice, ...] = ()


def answer_variants(
    fitted: FittedTrait, variants: np.ndarray, applied: QcSummary, settings: Settings
) -> Rows:
    """For any increasing variants. One that failed the trait's QC gets the reason."""
    scan, reasons = fitted.model.data.scan_of(variants), np.full(len(variants), "", object)
    if len(failed := np.flatnonzero(~fitted.eligible[variants])):
        reasons[failed] = qc_reasons(
            fitted, variants[failed], scan.take(failed), applied, settings.qc
        )
    return effect_rows(fitted, variants, scan, reasons)


class Answerer:
    """Holds what a run's traits share."""

    def __init__(self, plan: Plan, requests: Requests, threads: int = 1) -> None:
        self._plan, self._requests, self._threads = plan, requests, threads
        self._study, self._settings = Study(plan), Settings.from_config(plan.config)
        self._cohort = self._study.cohort()
        self._screener = new_screener(self._cohort, self._settings, threads)
        self._groupings = [
            Grouping(
                each["name"],
                each["labels"],
                store.load_array(plan.phenotypes, f"{store.TRAIT_FOLDER}/{each['digest']}"),
            )
            for each in store.read_manifest(plan.phenotypes).get("groups", [])
        ]

    def answers(self, names: Sequence[str], screens: Mapping[Member, TraitResult]) -> list[Answer]:
        with workers(1):
            return [
                self._answer(fitted, screens[name])
                for name, fitted in zip(names, self._fitted(names), strict=True)
            ]

    def _fitted(self, names: Sequence[str]) -> Iterator[FittedTrait]:
        plan = self._plan
        tasks = [plan.tasks[name] for name in names]
        places = ((plan.fits(plan.screen_batch_of[task.name]), task.key) for task in tasks)
        traits = (
            trait
            for some in in_slices(names, TRAITS_HELD_FOR_QUESTIONS)
            for trait in self._study.traits([plan.tasks[name] for name in some])
        )
        fits = map(SavedFit.from_arrays, load_fits(places))
        return restore(self._cohort, traits, self._settings, fits, self._threads)

    def _answer(self, fitted: FittedTrait, screen: TraitResult) -> Answer:
        assert screen.qc is not None
        question, settings = self._requests.questions[screen.phenotype], self._settings
        wanted = np.unique([*self._requests.look_ups.variants, *question.stand_ins])
        tested = answer_variants(fitted, wanted, screen.qc, settings) if len(wanted) else Rows({})
        compared = [
            compare_groups(fitted, self._screener, question.leads, grouping, settings)
            for grouping in self._groupings
            if question.leads
        ]
        notices = tuple(notice for each in (tested, *compared) for notice in each.notices)
        return Answer(tested.columns, joined([each.columns for each in compared]), notices)
