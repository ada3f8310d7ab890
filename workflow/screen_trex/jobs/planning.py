"""The steps that read the tables: saving the plan, and preparing the phenotypes."""

from __future__ import annotations

import json
import logging
import sys
from pathlib import Path

from screen_trex.inputs.questions.checks import check_questions
from screen_trex.inputs.questions.sites import in_prepared
from screen_trex.pipeline.batching import Capacity
from screen_trex.pipeline.layout import Layout
from screen_trex.pipeline.plan import Plan
from screen_trex.pipeline.planner import ensure_phenotypes, make_plan
from screen_trex.util.errors import UserError
from screen_trex.util.files import DIGEST_GLOB, write_text

log = logging.getLogger(__name__)


def plan(layout: Layout, stamp: str, capacity: str = "1,0,0") -> None:
    """Save the plan for the resolved config, which comes as JSON on standard input.

    `capacity` has the fields of the `Capacity` that the Snakefile planned with.
    """
    made = make_plan(json.load(sys.stdin), layout, Capacity(*map(int, capacity.split(","))))
    if made.stamp.name != Path(stamp).name:
        raise UserError("Files changed while the run was starting. Run the same command again.")
    for outdated in (*layout.stamps.glob(DIGEST_GLOB), layout.finished):
        outdated.unlink(missing_ok=True)
    made.save()
    write_text(made.stamp, "")
    phenotypes = sum(map(len, made.batches.values()))
    log.info("Planned %d phenotypes in %d batches.", phenotypes, len(made.batches))


def prepare_phenotypes(layout: Layout) -> None:
    saved = Plan.load(layout)
    # The plan could not check the names of variants that had yet to be converted.
    traits = [
        each for members in saved.batches.values() for each in members if isinstance(each, str)
    ]
    check_questions(saved.config, traits, in_prepared(saved.genotypes))
    ensure_phenotypes(saved)
    log.info("The phenotypes are in %s, described by its manifest.json.", saved.phenotypes)
    write_text(layout.phenotypes_ready, f"{saved.keys.phenotypes}\n")
