"""The folder that holds a run's model for relatives and structure."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from screen_trex.inputs.common import store
from screen_trex.pipeline.plan import Plan
from screen_trex.policies.traits import COVARIATES
from screen_trex.util.names import counted

from .ancestry import ADDED_COMPONENT, PRINCIPAL_COMPONENT, takes_axes

if TYPE_CHECKING:
    from .choice import Relatedness

_UNEXAMINED = {"model": "none", "reason": "set in the config", "resemble": False, "notes": []}


def save_relatedness(folder: Path, found: Relatedness, notes: list[str]) -> None:
    pairs, dense = found.pairs, found.dense
    arrays = {"ends": np.array([pairs.first, pairs.second]), "kinship": pairs.kinship}
    if dense is not None:
        arrays |= {"samples": dense.samples, "markers": dense.markers, "families": dense.families}
        arrays["K"] = dense.relationships
    for name, array in (arrays | {"axes": found.axes}).items():
        store.save_array(folder, name, array)
    facts = {"model": found.model, "reason": found.reason, "resemble": found.resemble}
    store.write_manifest(folder, facts | {"notes": notes})


def load_relatedness(folder: Path) -> Relatedness:
    from trex_core import DenseKinship, SparseKinship

    from .choice import Relatedness

    manifest, axes = store.read_manifest(folder), store.load_array(folder, "axes")
    (first, second), kinship = (store.load_array(folder, name) for name in ("ends", "kinship"))
    dense = None
    if manifest["model"] == "dense":
        samples, markers, families = (
            store.load_array(folder, name) for name in ("samples", "markers", "families")
        )
        K = np.load(folder / "K.npy", mmap_mode="r")
        dense = DenseKinship(len(axes), samples, markers, K, families)
    pairs = SparseKinship(len(axes), first, second, kinship)
    return Relatedness(
        manifest["model"], manifest["reason"], pairs, axes, manifest["resemble"], dense
    )


def _manifest(plan: Plan) -> dict[str, Any]:
    return _UNEXAMINED if plan.relatedness is None else store.read_manifest(plan.relatedness)


def relatedness_model(plan: Plan) -> str:
    return _manifest(plan)["model"]


def relatedness_notes(plan: Plan) -> list[str]:
    """These can quote sample IDs."""
    unused = plan.config["kinship"] and plan.relatedness is None
    return _manifest(plan)["notes"] + ["`kinship` was not read: relatedness is none."] * bool(
        unused
    )


def describe_relatedness(plan: Plan) -> dict[str, Any]:
    manifest = _manifest(plan)
    reason = manifest["reason"]
    names = run_covariates(plan)[1] if manifest["model"] != "none" else ()
    if added := sum(name.startswith(ADDED_COMPONENT) for name in names):
        reason += f"; {counted(added, 'ancestry component')} added to the covariates"
    return {"model": manifest["model"], "reason": reason, "resemble": manifest["resemble"]}


def run_covariates(plan: Plan) -> tuple[np.ndarray | None, tuple[str, ...]]:
    """The covariates, and their names, of every trait that has none of its own."""
    names = store.read_manifest(plan.phenotypes)["covariates"]["names"]
    return with_ancestry(
        plan, store.load_array(plan.phenotypes, "covariates") if names else None, names
    )


def with_ancestry(
    plan: Plan, covariates: np.ndarray | None, given: Sequence[str]
) -> tuple[np.ndarray | None, tuple[str, ...]]:
    """The user's covariates, the components asked for, and those that the model needs too."""
    parts, names = [] if covariates is None else [covariates], list(given)
    if plan.components is not None:
        parts.append(np.load(plan.components))
        names += [f"{PRINCIPAL_COMPONENT} {index + 1}" for index in range(parts[-1].shape[1])]
    axes = store.load_array(plan.relatedness, "axes") if plan.relatedness else np.empty((0, 0))
    n_kept = int(np.count_nonzero(~np.isnan(axes[:, :1])))
    if n_kept and takes_axes(_manifest(plan)["model"], axes.shape[1], n_kept):
        lacking = lacking_axes(axes, np.hstack(parts) if parts else None)
        parts.append(axes[:, lacking])
        names += [f"{ADDED_COMPONENT} {number + 1}" for number in lacking]
    return (np.hstack(parts) if len(parts) > 1 else parts[0]) if names else None, tuple(names)


def lacking_axes(axes: np.ndarray, covariates: np.ndarray | None) -> np.ndarray:
    """The numbers of the axes that the covariates do not already hold."""
    numbers = np.arange(axes.shape[1])
    if covariates is None or not len(numbers):
        return numbers
    both = np.hstack([covariates, axes])
    both = both[~np.isnan(both).any(axis=1)]
    if len(both) <= both.shape[1]:
        return numbers
    both -= both.mean(axis=0)
    both /= np.maximum(np.linalg.norm(both, axis=0), 1e-300)
    products, q = both.T @ both, covariates.shape[1]
    slopes = np.linalg.lstsq(products[:q, :q], products[:q, q:], rcond=1e-10)[0]
    return numbers[(slopes * products[:q, q:]).sum(axis=0) < COVARIATES.share_of_axis_held]
