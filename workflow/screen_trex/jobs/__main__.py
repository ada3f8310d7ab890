"""Runs one step of a planned run. Only that step's module is imported, so jobs start quickly."""

from __future__ import annotations

import os
import sys

from .handover import hand_over

# Before the other imports, which a job that is handed over has no use for.
if __name__ == "__main__" and (status := hand_over()) is not None:
    sys.exit(status)

import argparse
import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from screen_trex.pipeline.input_watch import STEPS_WITHOUT_PLAN, require_unchanged_inputs
from screen_trex.pipeline.layout import Layout
from screen_trex.pipeline.plan import Plan
from screen_trex.util.errors import UserError
from screen_trex.util.files import checked_writes
from screen_trex.util.startup import long_lived

from .kernels import with_checked_kernels
from .usage import write_usage

# The module that holds each step's function, and the options that it takes.
_STEPS = {
    "plan": ("jobs.planning", ("stamp", "capacity")),
    "prepare_phenotypes": ("jobs.planning", ()),
    "convert": ("jobs.prepare", ("piece",)),
    "prepare_genotypes": ("jobs.prepare", ()),
    "principal_components": ("jobs.prepare", ("threads",)),
    "linkage": ("linkage.steps", ()),
    "kinship_markers": ("relatedness.steps", ()),
    "kinship": ("relatedness.steps", ("block", "threads")),
    "relatedness": ("relatedness.steps", ()),
    "warm_up": ("jobs.prepare", ()),
    "screen": ("jobs.analyse", ("batch", "threads")),
    "triage": ("jobs.triage", ()),
    "trex": ("jobs.analyse", ("batch", "threads")),
    "pool": ("jobs.pool", ()),
    "describe": ("jobs.describe", ("batch", "threads")),
    "questions": ("jobs.describe", ("batch", "threads")),
    "statistics": ("jobs.statistics", ("batch", "threads")),
    "cis_windows": ("jobs.cis.checkpoints", ()),
    "cis_scan": ("jobs.cis.batches", ("batch",)),
    "cis_pool": ("jobs.cis.checkpoints", ()),
    "cis_signals": ("jobs.cis.batches", ("batch",)),
    "convert_rare_variants": ("jobs.genes.preparing", ("piece",)),
    "match_annotations": ("jobs.genes.preparing", ()),
    "masks": ("jobs.genes.preparing", ("piece",)),
    "genes": ("jobs.genes.testing", ("batch", "threads")),
    "pool_gene_tests": ("jobs.genes.testing", ()),
    "gene_effects": ("jobs.genes.testing", ("batch", "threads")),
    "aggregate": ("jobs.aggregate", ()),
    "report": ("jobs.report", ()),
    "finish": ("jobs.finish", ()),
    "demo_cohort": ("jobs.demo", ()),
    "demo_scores": ("jobs.demo", ()),
}
USE_KERNELS = {
    *("warm_up", "principal_components", "linkage", "kinship_markers", "kinship", "relatedness"),
    *("match_annotations", "masks", "genes", "gene_effects"),
    *("screen", "trex", "describe", "statistics", "questions"),
    *("cis_scan", "cis_signals"),
}


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python3 -m screen_trex.jobs", description=__doc__)
    steps = parser.add_subparsers(dest="step", required=True)
    for name, (_, options) in _STEPS.items():
        step = steps.add_parser(name)
        step.add_argument("layout", metavar="OUT", type=Layout, help="the output folder")
        for option in options:
            if option == "threads":
                step.add_argument("--threads", type=int, default=1)
            elif option == "capacity":
                step.add_argument("--capacity", default=argparse.SUPPRESS)
            else:
                step.add_argument(f"--{option}", required=True)
    return parser


def load() -> tuple[str, Callable[[], None]]:
    """Import the step that the command line names. Returns its name, and the call that runs it."""
    started = time.perf_counter()
    options = vars(_parser().parse_args())
    step = options.pop("step")
    # numba sizes its pool once, on import.
    os.environ["NUMBA_NUM_THREADS"] = str(options.get("threads", 1))
    os.environ["SCREEN_TREX_SPARE_CACHE"] = str(options["layout"].kernels.absolute())
    with long_lived():
        module = import_module(f"screen_trex.{_STEPS[step][0]}")

    def run() -> None:
        work = partial(getattr(module, step), **options)
        with _watching_inputs(options["layout"], step):
            if step in USE_KERNELS:
                with_checked_kernels(options["layout"], work)
            else:
                work()
        write_usage(_usage_file(step, options), time.perf_counter() - started)

    return step, run


@contextmanager
def _watching_inputs(layout: Layout, step: str) -> Iterator[None]:
    """Check the input files as the step starts, and before each file that it writes is kept."""
    if step in STEPS_WITHOUT_PLAN:
        yield
        return
    check = partial(require_unchanged_inputs, Plan.load(layout), step)
    check()
    try:
        with checked_writes(check):
            yield
    except Exception:
        check()  # a changed input is the likely cause, and the better message
        raise


def _usage_file(step: str, options: dict[str, Any]) -> Path:
    """Named like the job's log."""
    parts = [options[name] for name in ("batch", "piece", "block") if name in options]
    name = "/".join(["html_report" if step == "report" else step, *parts])
    return options["layout"].benchmarks / f"{name}.tsv"


def main() -> int:
    logging.basicConfig(format="%(asctime)s %(message)s", datefmt="%Y-%m-%d %H:%M:%S")
    for package in ("screen_trex", "trex_core"):
        logging.getLogger(package).setLevel(logging.INFO)
    try:
        _, run = load()
        run()
    except (UserError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
