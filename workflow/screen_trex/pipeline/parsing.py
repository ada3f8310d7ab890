"""What the Snakefile does while it is parsed."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from snakemake.exceptions import WorkflowError

from screen_trex.config import resolve
from screen_trex.errors import UserError
from screen_trex.installation import expose_to_jobs
from screen_trex.launch.failures import ERROR_MARK
from screen_trex.pipeline.layout import Layout
from screen_trex.pipeline.locks import claim
from screen_trex.pipeline.plan import Plan
from screen_trex.pipeline.planner import make_plan


def start(given: Mapping[str, Any], main_process: bool) -> Plan:
    """Check the config and the inputs, and plan the run."""
    expose_to_jobs()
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
        return make_plan(config, layout)


def lock(layout: Layout) -> None:
    with _without_traceback():
        claim(layout.out)


@contextmanager
def _without_traceback() -> Iterator[None]:
    try:
        yield
    except UserError as error:
        raise WorkflowError(f"{ERROR_MARK}{error}") from None
