"""What the gene tests' jobs leave for each other."""

from __future__ import annotations

from base64 import b64decode, b64encode
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from screen_trex.inputs.common.store import load_array
from screen_trex.pipeline.gathering import result_keys
from screen_trex.pipeline.plan import Plan
from screen_trex.pipeline.rare_plan import RarePlan
from screen_trex.pipeline.results import read_plots
from screen_trex.pipeline.tasks import Member
from screen_trex.records.cohort import UNKNOWN_SEX, Cohort

from .annotated import Annotated
from .masks import Exome, GeneMasks, mask_labels
from .testing import GeneScores


def load_exome(rare: RarePlan, cohort: Cohort) -> Exome:
    annotated, n_samples = Annotated.load(rare.annotated), cohort.genotypes.n_samples
    known = annotated.rows >= 0
    sequenced, sex = np.zeros(n_samples, bool), np.full(n_samples, UNKNOWN_SEX)
    sequenced[annotated.rows[known]] = True
    sex[annotated.rows[known]] = load_array(rare.genotypes, "sex")[known]
    if cohort.sex is not None:
        sex = np.where(cohort.sex == UNKNOWN_SEX, sex, cohort.sex)
    pieces = [GeneMasks.load(rare.masks(piece)) for piece in range(rare.mask_jobs)]
    labels = mask_labels(annotated, rare.request.max_frequencies)
    return Exome(annotated.genes, labels, pieces, sequenced, sex)


def encoded(scores: GeneScores) -> dict[str, Any]:
    return {"scores": b64encode(np.array(scores, "<f4").tobytes()).decode()}


def contents(plan: Plan, step: str) -> Iterator[tuple[Member, dict[str, Any]]]:
    """What a step's jobs stored, for each member that has anything."""
    keys = result_keys(plan, step)
    for batch, members in plan.batches_of(step).items():
        stored = read_plots(plan.result(step, batch))
        yield from ((each, stored[keys[each]]) for each in members if stored.get(keys[each]))


class StoredScores:
    """The scores of the traits and null controls that were tested, read as they are asked for."""

    def __init__(self, plan: Plan) -> None:
        self._keys, self._read = result_keys(plan, "genes"), lru_cache(maxsize=2)(read_plots)
        self._paths = {
            member: plan.result("genes", batch)
            for batch, members in plan.batches_of("genes").items()
            for member in members
        }
        self.members = dict.fromkeys(member for member, _ in contents(plan, "genes"))

    def __call__(self, member: Member) -> GeneScores:
        text = self._read(self._paths[member])[self._keys[member]]["scores"]
        return GeneScores(*np.frombuffer(b64decode(text), "<f4").reshape(3, -1))
