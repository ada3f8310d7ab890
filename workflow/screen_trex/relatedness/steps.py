"""The steps that find a cohort's relatives, and choose its model."""

from __future__ import annotations

import logging
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from screen_trex.inputs.common import store
from screen_trex.inputs.common.samples import Samples
from screen_trex.inputs.genotypes.kinship import read_pairs
from screen_trex.linkage.steps import planned_cohort
from screen_trex.pipeline.layout import Layout
from screen_trex.pipeline.plan import Plan
from screen_trex.policies.relatedness import PAIRS
from screen_trex.records.settings import Settings
from screen_trex.util.files import atomic_path, write_arrays, write_text
from screen_trex.util.names import counted, examples
from trex_core import MarkerBits, SparseKinship

from .choice import Markers, assess, thresholds
from .folder import save_relatedness

log = logging.getLogger(__name__)


def kinship_markers(layout: Layout) -> None:
    plan = Plan.load(layout)
    cohort, kept = planned_cohort(plan), store.load_kept_samples(plan.phenotypes)
    with threadpool_limits(1, "blas"):
        markers = Markers.find(cohort, kept, Settings.from_config(plan.config))
    log.info("%d common variants, %d unlinked ones.", len(markers.common), len(markers.unlinked))
    least = 0.0, 0.0
    if plan.kinship_blocks:
        bits = MarkerBits.from_genotypes(cohort.genotypes, markers.unlinked, markers.rows)
        least = thresholds(bits)
        with atomic_path(plan.kinship / "planes.npy") as partial, open(partial, "wb") as file:
            np.save(file, bits.planes)
    write_arrays(plan.markers, vars(markers) | {"least": np.array(least), "n": np.array(len(kept))})


def kinship(layout: Layout, block: str, threads: int) -> None:
    plan = Plan.load(layout)
    with np.load(plan.markers) as markers:
        n_samples, rows, least = int(markers["n"]), markers["rows"], markers["least"][0]
    bits = MarkerBits(n_samples, rows, np.load(plan.kinship / "planes.npy", mmap_mode="c"))
    pairs = bits.related_pairs(least, int(block), plan.kinship_blocks, threads)
    log.info("%d pairs have a kinship of at least %.3f.", len(pairs), least)
    arrays = {"first": pairs.first, "second": pairs.second, "kinship": pairs.kinship}
    write_arrays(plan.pairs(block), arrays)


def relatedness(layout: Layout) -> None:
    plan = Plan.load(layout)
    assert plan.relatedness is not None
    folder, samples = store.start_folder(plan.relatedness), Samples.load(plan.genotypes)
    with np.load(plan.markers) as saved:
        markers = Markers(saved["rows"], saved["common"], saved["unlinked"])
        sure_from = float(saved["least"][1])
    if plan.kinship_blocks:
        blocks = [dict(np.load(plan.pairs(block))) for block in range(plan.kinship_blocks)]
        first, second, values = (
            np.concatenate([each[key] for each in blocks]) for key in blocks[0]
        )
        notes = list[str]()
    else:
        first, second, values, notes = read_pairs(plan.config, samples)
    pairs = SparseKinship(len(samples), first, second, values)
    cohort, config = planned_cohort(plan), plan.config
    with threadpool_limits(1, "blas"):
        found = assess(cohort, markers, pairs, sure_from, config["relatedness"], config["seed"])
    log.info("The model is %s: %s.", found.model, found.reason)
    _write_kin0(folder / "pairs.kin0", pairs, samples)
    notes += _identical(pairs, markers.rows, sure_from, samples)
    if found.model == "sparse" and pairs.least_eigenvalue < PAIRS.contradictory_eigenvalue:
        notes.append(
            "The kinship matrix is not positive definite (least eigenvalue "
            f"{pairs.least_eigenvalue:.2f}), as when pairs are missing from large families. The "
            "model gives it less weight, which costs some power."
        )
    if found.model == "dense" and not plan.kinship_blocks:
        notes.append("The dense model takes all relationships from the genotypes, not `kinship`.")
    save_relatedness(folder, found, notes)


def _identical(
    pairs: SparseKinship, rows: np.ndarray, sure_from: float, samples: Samples
) -> list[str]:
    kept = pairs.among(rows)
    same = kept.kinship > max(PAIRS.duplicate_kinship, sure_from)
    if not same.any():
        return []
    ends = zip(rows[kept.first[same]].tolist(), rows[kept.second[same]].tolist(), strict=True)
    names = examples(f"{samples.label(one)} = {samples.label(other)}" for one, other in ends)
    return [
        f"{counted(int(same.sum()), 'pair')} as alike as twins or duplicate samples ({names}). "
        "They stay in: list one of each true duplicate in remove_samples."
    ]


def _write_kin0(path: Path, pairs: SparseKinship, samples: Samples) -> None:
    ids = [f"{fid or 0}\t{iid}" for fid, iid in zip(samples.fids, samples.iids, strict=True)]
    rows = zip(pairs.first.tolist(), pairs.second.tolist(), pairs.kinship.tolist(), strict=True)
    lines = "".join(f"{ids[one]}\t{ids[other]}\t{value!r}\n" for one, other, value in rows)
    write_text(path, f"#FID1\tIID1\tFID2\tIID2\tKINSHIP\n{lines}")
