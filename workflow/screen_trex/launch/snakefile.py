"""What the Snakefile does while it is parsed."""

from __future__ import annotations

import gc
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from snakemake.exceptions import WorkflowError

from screen_trex.config.resolving import resolve
from screen_trex.pipeline.batching import NOTE_MARK, Capacity
from screen_trex.pipeline.layout import Layout
from screen_trex.pipeline.plan import Plan
from screen_trex.pipeline.planner import make_plan
from screen_trex.pipeline.repair import discard_damaged
from screen_trex.pipeline.resources import Site
from screen_trex.util.errors import UserError
from screen_trex.util.installation import expose_to_jobs, redirect_cache
from screen_trex.util.locks import claim

from .failures import ERROR_MARK
from .forking import start_fork_server


def start(
    given: Mapping[str, Any],
    main_process: bool,
    conda: bool = False,
    capacity: Capacity | None = None,
    advise: Callable[[str], object] | None = None,
) -> Plan:
    """Check the config and the inputs, and plan the run."""
    # Most of what Snakemake makes, its rules and jobs, lives until it ends.
    gc.set_threshold(100_000)
    expose_to_jobs(conda)
    with _without_traceback():
        config = resolve(given)
        layout = Layout(config["out"])
        if any(sign in str(layout.out) for sign in "{}"):
            raise UserError(
                f"Snakemake would read the braces in {layout.out} as wildcards. Choose another "
                '"out", or use `screen-trex run --out`, which takes any folder.'
            )
        # A cluster job parses the Snakefile again, and must keep to the plan that submitted it.
        if not main_process and layout.plan.exists():
            return Plan.load(layout)
        for path in discard_damaged(layout):
            if advise:
                advise(f"{NOTE_MARK}{path.absolute()} was empty or cut short, and is made again.")
        return make_plan(config, layout, capacity, advise)


def lock(layout: Layout) -> None:
    """Claim the output folder as a run starts, and spare its jobs the need for a writable home."""
    with _without_traceback():
        claim(layout.out)
    redirect_cache(Path.cwd())


def cut_overhead(workflow: Any) -> None:
    """Fork the jobs if they run on this machine and in this environment."""
    elsewhere = workflow.non_local_exec or workflow.deployment_settings.deployment_method
    if not (elsewhere or os.environ.get("SCREEN_TREX_SEPARATE_JOBS")):
        with suppress(OSError):  # where sockets are forbidden, the jobs work alone
            start_fork_server()


def uses_conda(workflow: Any) -> bool:
    return any(each.name == "CONDA" for each in workflow.deployment_settings.deployment_method)


def capacity(workflow: Any) -> Capacity:
    """The executor is not known yet, but only a cluster is given jobs in place of cores."""
    settings = workflow.resource_settings
    cores, jobs = settings.cores or 1, settings.nodes
    if jobs and not 1 < cores <= (os.cpu_count() or 1):
        return Capacity(cluster_jobs=jobs)
    allowed = dict(settings.resources.items()).get("mem_mb")
    # Later releases of Snakemake wrap the number.
    megabytes = getattr(allowed, "value", allowed)
    megabytes = megabytes or os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 1e6
    return Capacity(min(cores, jobs or cores), int(megabytes))


def site(workflow: Any) -> Site:
    settings = workflow.resource_settings
    defaults = settings.default_resources or {}  # before Snakemake 9.17, a wrapper of the mapping
    return Site(
        memory_per_cpu="mem_mb_per_cpu" in getattr(defaults, "parsed", defaults),
        own_memory=frozenset(
            rule
            for rule, resources in settings.overwrite_resources.items()
            if not {"mem", "mem_mb", "mem_mib"}.isdisjoint(resources)
        ),
    )


class _UntilAnotherRule(str):
    """A default target that the next rule replaces, since Snakemake takes it for unset."""

    def __bool__(self) -> bool:
        return False


def defer_to_parent(workflow: Any, earlier_target: str | None) -> None:
    """As a module, be the default target only of a workflow that has no rule of its own."""
    if workflow.modifier.base_snakefile and workflow.default_target and not earlier_target:
        workflow.default_target = _UntilAnotherRule(workflow.default_target)


@contextmanager
def _without_traceback() -> Iterator[None]:
    try:
        yield
    except UserError as error:
        raise WorkflowError(f"{ERROR_MARK}{error}") from None
