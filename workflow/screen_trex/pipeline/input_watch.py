"""Keeps a run from mixing two versions of an input file, such as a .bed that is overwritten."""

from __future__ import annotations

import os
from datetime import UTC, datetime
from typing import Any

from screen_trex.inputs.common.keys import path_list
from screen_trex.inputs.common.store import read_manifest
from screen_trex.util.errors import UserError

from .plan import Plan

# These steps read no input, and may run while the saved plan is still an earlier run's.
STEPS_WITHOUT_PLAN = ("plan", "warm_up", "demo_cohort")
# Only prepare_phenotypes reads these files, so they may change once it has run.
_READ_ONCE = ("phenotypes", "covariates", "keep_samples", "remove_samples")


def require_unchanged_inputs(plan: Plan, step: str) -> None:
    """Raise if a file that the step depends on has another size or time than was planned with."""
    free = () if step == "prepare_phenotypes" else path_list(plan.config, *_READ_ONCE)
    for planned in plan.inputs:
        if planned["path"] not in free and _has_changed(planned):
            raise UserError(
                f"{planned['path']} was changed or removed during the run, so the run was stopped. "
                "When the file is complete, run the same command again. That redoes whatever "
                "depends on it."
            )


def changed_genotypes(plan: Plan) -> str | None:
    """A .bed file that is read in place, and is no longer the one that was screened."""
    beds = {each["path"] for each in read_manifest(plan.genotypes)["beds"]}
    changed = (each["path"] for each in plan.inputs if each["path"] in beds and _has_changed(each))
    return next(changed, None)


def _has_changed(planned: dict[str, Any]) -> bool:
    try:
        status = os.stat(planned["path"])
    except FileNotFoundError:
        return True
    modified = datetime.fromtimestamp(status.st_mtime, UTC).isoformat()
    return (status.st_size, modified) != (planned["bytes"], planned["modified"])
