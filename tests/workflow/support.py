"""A small cohort on disk, and ways to run the workflow on it."""

import json
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from screen_trex.config.resolving import resolve
from screen_trex.jobs import (
    aggregate,
    analyse,
    describe,
    finish,
    pool,
    prepare,
    statistics,
    triage,
)
from screen_trex.jobs.cis import batches as cis_batches
from screen_trex.jobs.cis import checkpoints as cis_checkpoints
from screen_trex.jobs.genes import preparing
from screen_trex.jobs.genes import testing as genes
from screen_trex.pipeline.layout import TABLES, Layout
from screen_trex.pipeline.planner import ensure_phenotypes, make_plan
from screen_trex.pipeline.rare_plan import RarePlan
from screen_trex.relatedness import steps as relatedness
from trex_core import PackedGenotypes

ROOT = Path(__file__).resolve().parents[2]
SCREEN_TREX = [sys.executable, "-m", "screen_trex.cli"]
SNAKEMAKE = [sys.executable, "-m", "snakemake"]
N_SAMPLES, N_VARIANTS = 500, 400
N_EXPERIMENTS = 5  # T-Rex takes most of these tests' time


@dataclass
class Cohort:
    folder: Path
    dosages: np.ndarray
    table: pd.DataFrame

    @classmethod
    def create(cls, folder):
        """Traits with 8 loci, which the screen resolves, and with 1 and 0, which it does not."""
        rng = np.random.default_rng(0)
        dosages = rng.binomial(2, 0.3, (N_SAMPLES, N_VARIANTS)).astype(float)
        dosages[:, 1] = dosages[:, 0]  # a perfect proxy
        dosages[:, -1] = 0
        dosages[:3, -1] = 1  # too rare for QC
        ids = [f"person{number:04}" for number in range(N_SAMPLES)]
        cohort = cls(folder, dosages, pd.DataFrame({"IID": ids, "age": rng.normal(size=N_SAMPLES)}))
        cohort.table["many"] = cohort.trait(range(0, 80, 10), seed=1)
        cohort.table["one"] = cohort.trait([200], seed=2)
        cohort.table["none"] = cohort.trait([], seed=3)
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "g.fam").write_text("".join(f"{each} {each} 0 0 1 -9\n" for each in ids))
        (folder / "g.bim").write_text(
            "".join(
                f"{1 + j // 100} rs{j} 0 {1 + j % 100 * 600_000} A G\n" for j in range(N_VARIANTS)
            )
        )
        cohort.save_genotypes()
        cohort.save_table()
        return cohort

    def trait(self, causal, seed):
        noise = np.random.default_rng(seed).normal(size=N_SAMPLES)
        return self.dosages[:, list(causal)].sum(axis=1) + self.table["age"] + noise

    def save_genotypes(self):
        packed = PackedGenotypes.from_dosages(self.dosages).packed
        (self.folder / "g.bed").write_bytes(b"\x6c\x1b\x01" + packed.tobytes())

    def save_table(self):
        self.table.to_csv(self.folder / "traits.tsv", sep="\t", index=False, na_rep="NA")

    def config(self, out, **settings):
        return {
            "genotypes": str(self.folder / "g"),
            "phenotypes": str(self.folder / "traits.tsv"),
            "covariate_columns": ["age"],
            "out": str(out),
            "n_experiments": N_EXPERIMENTS,
            **settings,
        }

    def command(self, out, *more):
        files = ["--genotypes", self.folder / "g", "--phenotypes", self.folder / "traits.tsv"]
        settings = ["--covariate-columns", "age", "--set", f"n_experiments={N_EXPERIMENTS}"]
        return [*SCREEN_TREX, "run", *files, *settings, "--out", out, *more]


def call(command, status=0, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=1200, **options)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout + done.stderr


def wait_for(condition, process):
    deadline = time.monotonic() + 600
    while not (found := condition()):
        assert process.poll() is None and time.monotonic() < deadline
        time.sleep(0.02)
    return found


def run_steps(config, described=None):
    """Run the missing steps in this process, which is far quicker than through Snakemake.

    Returns the phenotypes that went through the screen and through T-Rex. Those whose loci were
    described are added to the list `described`.
    """
    resolved = resolve(config)
    layout = Layout(resolved["out"])
    plan = make_plan(resolved, layout)
    plan.save()
    if not (plan.genotypes / "manifest.json").exists():
        for piece in plan.own_pieces():
            prepare.convert(layout, piece)
        prepare.prepare_genotypes(layout)
    rare = plan.rare_variants and RarePlan.of(plan)
    if rare and not (rare.annotated / "manifest.json").exists():
        for piece in rare.pieces["sizes"] if rare.pieces else ():
            preparing.convert_rare_variants(layout, piece)
        preparing.match_annotations(layout)
    ensure_phenotypes(plan)
    if plan.components and not plan.components.exists():
        prepare.principal_components(layout, threads=1)
    if plan.relatedness and not (plan.relatedness / "manifest.json").exists():
        relatedness.kinship_markers(layout)
        for block in range(plan.kinship_blocks):
            relatedness.kinship(layout, str(block), threads=1)
        relatedness.relatedness(layout)
    ran = {"screen": [], "trex": []}
    for step, names in ran.items():
        for batch, members in plan.batches_of(step).items():
            if not plan.result(step, batch).exists():
                getattr(analyse, step)(layout, batch, threads=1)
                names += [plan.tasks[member].name for member in members]
        if step == "screen":
            triage.triage(layout)
    pool.pool(layout)
    for batch, members in plan.batches_of("describe").items():
        if not plan.result("describe", batch).exists():
            describe.describe(layout, batch, threads=1)
            (described if described is not None else []).extend(members)
    for batch, members in plan.statistics.items():
        if not plan.result("statistics", batch).exists():
            statistics.statistics(layout, batch, threads=1)
            ran.setdefault("statistics", []).extend(members)
    for batch, members in plan.batches_of("questions").items():
        if not plan.result("questions", batch).exists():
            describe.questions(layout, batch, threads=1)
            ran.setdefault("questions", []).extend(members)
    for checkpoint, step in (("cis_windows", "cis_scan"), ("cis_pool", "cis_signals")) * plan.cis:
        getattr(cis_checkpoints, checkpoint)(layout)
        for batch, members in plan.batches_of(step).items():
            if not plan.result(step, batch).exists():
                getattr(cis_batches, step)(layout, batch)
                ran.setdefault(step, []).extend(members)
    if rare:
        _run_gene_tests(rare, ran)
    aggregate.aggregate(layout)
    finish.finish(layout)
    return ran


def _run_gene_tests(rare, ran):
    plan, layout = rare.plan, rare.plan.layout
    for piece in range(rare.mask_jobs):
        if not (rare.masks(piece) / "manifest.json").exists():
            preparing.masks(layout, str(piece))
    for step in ("genes", "gene_effects"):
        for batch, members in plan.batches_of(step).items():
            if not plan.result(step, batch).exists():
                getattr(genes, step)(layout, batch, threads=1)
                ran.setdefault(step, []).extend(members)
        if not rare.gene_list.exists():
            genes.pool_gene_tests(layout)


def table(out, name):
    return pd.read_parquet(Path(out) / f"{name}.parquet")


def run_record(out):
    return json.loads((Path(out) / "run.json").read_text())


def assert_same_results(out, other):
    for name in TABLES:
        first, second = (
            table(folder, name).drop(columns=["seconds", "passes"], errors="ignore")
            for folder in (out, other)
        )
        pd.testing.assert_frame_equal(first, second, check_exact=True)
