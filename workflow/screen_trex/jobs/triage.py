"""The checkpoint: gives the phenotypes that the screen left unresolved to T-Rex."""

from __future__ import annotations

import logging

from screen_trex.pipeline.layout import Layout
from screen_trex.pipeline.plan import Plan
from screen_trex.pipeline.results import finished_batches, read_index
from screen_trex.pipeline.tasks import Member
from screen_trex.util.errors import UserError
from screen_trex.util.files import digest, write_json

log = logging.getLogger(__name__)


def triage(layout: Layout) -> None:
    plan = Plan.load(layout)
    status: dict[Member, str] = {}
    written = []
    for batch, members in plan.batches.items():
        path = plan.result("screen", batch)
        index = read_index(path)
        written.append(path.stat().st_mtime_ns)
        for member in members:
            task = plan.tasks[member]
            if task.key not in index:
                raise UserError(f"{path} has no result for {task.name}. Delete it and run again.")
            status[member] = index[task.key]["status"]
    unresolved = [member for member in plan.tasks if status.get(member) == "unresolved"]
    log.info("The screen left %d of %d phenotypes unresolved.", len(unresolved), len(status))
    batches = {}
    if plan.config["fallback"]:
        batches = plan.assign(unresolved, finished_batches(plan.analysis / "trex"), "trex")
    # Snakemake skips the tables if this file's content stays the same, so it names its sources.
    write_json(layout.triage, {"batches": batches, "sources": digest(plan.stamp.name, written)})
