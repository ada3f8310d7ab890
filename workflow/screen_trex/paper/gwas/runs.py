"""Every method on one data set, scored by cluster and by locus."""

from __future__ import annotations

from pathlib import Path
from time import process_time

import numpy as np

from screen_trex.paper.files import JobSettings, Row, write_rows
from screen_trex.paper.selection import MethodResult
from screen_trex.paper.streams import derived_seed, stream
from screen_trex.simulation.scoring import score_clusters, score_loci
from screen_trex.util.errors import UserError

from .store import DataSet, load_data_set

_LASSO_STEPS = 200


def selectors(data: Path, out: Path, settings: JobSettings) -> None:
    """Run the published selectors on the pruned SNPs, and the workflow's default on all."""
    from screen_trex.paper.selectors import run_selectors
    from trex_core import PackedGenotypes

    study = load_data_set(data)
    seed = derived_seed(settings["seed"], "gwas dummies", study.number)
    X = PackedGenotypes.from_dosages(study.dosages[:, study.representatives])
    found = run_selectors(X, study.status, seed, settings["target_fdr"], settings["fdr_bounds"])
    rows = [row for each in found for row in _rows(study, each, study.representatives)]
    write_rows(out, rows + _workflow_rows(study, seed, settings))


def knockoffs(data: Path, out: Path, settings: JobSettings) -> None:
    """Run model-X+ on the pruned SNPs."""
    from screen_trex.paper import knockoffs as benchmark

    study = load_data_set(data)
    benchmark.seed_knockpy(stream(settings["seed"], "gwas knockoffs", study.number))
    X = study.dosages[:, study.representatives].astype(float)
    start = process_time()
    X = (X - X.mean(axis=0)) / X.std(axis=0)
    copies = benchmark.second_order_knockoffs(X)
    # The pilot's rows favour the real SNPs, which were picked on them, so they must tie.
    copies[study.pilot] = X[study.pilot]
    W = benchmark.coefficient_difference(X, copies, study.status, _LASSO_STEPS)
    _, plus = benchmark.filter_both(W, settings["target_fdr"], "model_x", process_time() - start)
    write_rows(out, _rows(study, plus, study.representatives))


def _workflow_rows(study: DataSet, seed: int, settings: JobSettings) -> list[Row]:
    from screen_trex.analysis.phenotype import resolve_with_trex, screen_traits
    from screen_trex.records.cohort import Cohort
    from screen_trex.records.settings import Settings
    from screen_trex.records.trait import Trait
    from trex_core import PackedGenotypes

    p = len(study.position)
    genotypes = PackedGenotypes.from_dosages(study.dosages)
    cohort = Cohort(genotypes, np.zeros(p, np.int64), study.position, np.ones(p, bool))
    trait = Trait("disease", study.status, binary=True)
    options = Settings(
        seed, settings["target_fdr"], tuple(settings["fdr_bounds"]), fine_mapping=False
    )
    screen_traits(cohort, [trait], options)  # loads the kernels outside the timing
    start = process_time()
    (outcome,) = screen_traits(cohort, [trait], options)
    if outcome.status == "unresolved":
        outcome = resolve_with_trex(cohort, trait, options, outcome.reusable)
    seconds = process_time() - start
    if outcome.fdr is None:
        raise UserError(f"The workflow skipped data set {study.number}: {outcome.reason}")
    selected = np.array([each.variant for each in outcome.discoveries], np.int64)
    selection = MethodResult("workflow", selected, outcome.fdr, seconds, outcome.method)
    loci = [each.locus for each in outcome.discoveries]
    by_cluster, by_locus = _rows(study, selection, np.arange(p), loci)
    # The workflow's estimate is about loci, and makes no claim about clusters.
    return [by_cluster | {"estimate": None}, by_locus]


def _rows(
    study: DataSet, selection: MethodResult, columns: np.ndarray, loci: list[int] | None = None
) -> list[Row]:
    snps = columns[selection.selected]
    scores = {
        "cluster": score_clusters(snps, study.causal, study.clusters),
        "locus": score_loci(snps, study.causal, study.position, study.clusters, loci=loci),
    }
    origin = {"data_set": study.number, "simulator": study.simulator, "panel": study.panel}
    return [
        origin | {"snps": len(columns), "scoring": scoring} | selection.row(score)
        for scoring, score in scores.items()
    ]
