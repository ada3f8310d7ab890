"""The second checkpoint: makes the phenome-wide list, and gives out the loci to describe."""

from __future__ import annotations

import logging
from collections.abc import Mapping

from screen_trex.linkage.steps import load_linkage
from screen_trex.pipeline.descriptions import QValues, Request, save_requests
from screen_trex.pipeline.gathering import TO_SELECT, gather
from screen_trex.pipeline.layout import Layout
from screen_trex.pipeline.plan import Plan
from screen_trex.pipeline.tasks import Member
from screen_trex.questions.planning import plan_questions
from screen_trex.records.result import TraitResult
from screen_trex.records.settings import Settings
from screen_trex.relatedness.folder import relatedness_model
from screen_trex.stages import pool as pooling
from screen_trex.util.files import digest, read_json

log = logging.getLogger(__name__)


def pool(layout: Layout) -> None:
    plan = Plan.load(layout)
    settings, results = Settings.from_config(plan.config), gather(plan, TO_SELECT)
    q_values, requests, n_loci = q_values_of(plan, results), {}, {}
    for name, pooled in q_values.traits.items():
        if wanted := pooling.to_describe(results[name], pooled, settings):
            requests[name] = Request.of(plan, name, results[name], wanted)
            n_loci[name] = max(results[name].n_loci, wanted.n_in_full)
    log.info("%d of %d phenotypes have loci to describe.", len(requests), len(q_values.traits))
    q_values.save(plan)
    plan_questions(plan, results, q_values.traits)
    # Snakemake skips the tables if this file's content stays the same, so it names its sources.
    written = [plan.result("trex", each).stat().st_mtime_ns for each in plan.batches_of("trex")]
    save_requests(plan, requests, n_loci, digest(read_json(layout.triage), written))


def q_values_of(plan: Plan, results: Mapping[Member, TraitResult]) -> QValues:
    settings = Settings.from_config(plan.config)
    traits = {name: each for name, each in results.items() if isinstance(name, str)}
    controls = [each for member, each in results.items() if member not in traits]
    linkage = None  # release 0.1 and 0.3 measured none
    if plan.linkage:
        linkage = pooling.measured_linkage(load_linkage(plan), relatedness_model(plan), settings)
    estimate = pooling.pool([*traits.values()], settings, controls, linkage)
    pooled = {name: estimate.of_trait(at) for at, name in enumerate(traits)}
    return QValues(pooled, estimate.loci_per_variant)
