"""Cis mapping: the whole command beside tensorQTL, and on a large study."""

import resource
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from screen_trex.pipeline.cis import CIS_STEPS, load_jobs
from screen_trex.pipeline.layout import Layout
from screen_trex.pipeline.plan import Plan
from screen_trex.pipeline.resources import Workload, estimate, estimate_cis
from screen_trex.results import load_results
from trex_core import PackedGenotypes

from .cohorts import write_cohort
from .measuring import Row, ratio, run_process

_N_SAMPLES, _N_CHROMOSOMES, _CHROMOSOME_BASES = 1000, 20, 150_000_000
_SHARE_WITH_A_CAUSE = 0.1


def _cis_only(out: Path, genotypes: Path, traits: Path, covariates: Path, *keys: str) -> float:
    """The command's CPU seconds."""
    command = [sys.executable, "-m", "screen_trex.cli", "run", "--out", out, "--cores", 1]
    command += ["--genotypes", genotypes, "--phenotypes", traits, "--covariates", covariates]
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    run_process([*command, "--set", "cis.only=true", *keys], 1, watch=lambda _: None)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def against_tensorqtl(work: Path, folder: Path, peer: Path) -> Iterator[Row]:
    """Both start from PLINK files. `peer` is the table of validation/cis/tensorqtl_peer.py."""
    command = ["plink2", "--vcf", str(folder / "genotypes.chr22.vcf.gz"), "--make-bed", "--silent"]
    subprocess.run([*command, "--threads", "1", "--out", str(work / "g")], check=True)
    tables = folder / "genes.50percent.chr22.bed.gz", folder / "genes.covariates.pc50.txt.gz"
    ours = _cis_only(work / "out", work / "g", *tables)
    theirs = pd.read_csv(peer, sep="\t")["cpu_seconds"].iloc[0]
    yield ratio("GEUVADIS with cis.only, CPU time: the command / tensorQTL", ours, theirs, 1 / 20)
    for step in CIS_STEPS:
        yield Row(f"Of that, {step}: CPU seconds", "", _usage(work / "out", step)["cpu_time"].sum())


def _usage(out: Path, step: str) -> pd.DataFrame:
    """A row for each of the step's jobs, by batch."""
    paths = [*(out / "benchmarks").glob(f"{step}.tsv"), *(out / "benchmarks" / step).glob("*.tsv")]
    return pd.concat({path.stem: pd.read_csv(path, sep="\t") for path in paths}).droplevel(1)


def _write_genes(work: Path, n_genes: int, n_variants: int, n_chromosomes: int) -> Path:
    """On the first chromosomes. A cause is the gene's nearest variant, and explains 5%."""
    rng, each = np.random.default_rng(0), n_variants // _N_CHROMOSOMES
    rows = np.memmap(work / "g.bed", np.uint8, "r", 3).reshape(n_variants, -1)
    nearest = np.sort(rng.integers(each * n_chromosomes, size=n_genes))
    values = rng.standard_normal((n_genes, _N_SAMPLES), np.float32)
    causal = rng.random(n_genes) < _SHARE_WITH_A_CAUSE
    dosages = PackedGenotypes(rows[nearest[causal]], _N_SAMPLES).to_dense().T
    values[causal] += 0.23 * dosages / np.maximum(dosages.std(axis=1, keepdims=True), 0.1)
    names, ends = (
        [f"gene{at}" for at in range(n_genes)],
        1 + nearest % each * (_CHROMOSOME_BASES // each),
    )
    places = {"#chr": 1 + nearest // each, "start": ends - 1, "end": ends, "phenotype_id": names}
    table = pd.DataFrame(values, columns=[f"s{at}" for at in range(_N_SAMPLES)])
    pd.DataFrame(places).join(table).to_parquet(path := work / "genes.bed.parquet")
    return path


def large_study(work: Path, n_genes: int = 20_000, n_variants: int = 3_000_000) -> Iterator[Row]:
    """And a twentieth of it, with windows of the same size: a gene should take as long in both."""
    per_gene = []
    for n_chromosomes in (1, _N_CHROMOSOMES):
        folder, count = work / str(n_chromosomes), n_genes * n_chromosomes // _N_CHROMOSOMES
        write_cohort(folder, _N_SAMPLES, n_variants, 0, {})
        genes, out = _write_genes(folder, count, n_variants, n_chromosomes), folder / "out"
        kept = range(n_variants * n_chromosomes // _N_CHROMOSOMES)
        (folder / "kept.txt").write_text("".join(f"v{at}\n" for at in kept))
        keys = [f"keep_variants={folder / 'kept.txt'}"] * (n_chromosomes == 1)
        seconds = _cis_only(out, folder / "g", genes, folder / "covariates.tsv", *keys)
        run = load_results(out).run
        size = run["genotypes"]["n_variants"]
        case = f"{count:,} genes × {_N_SAMPLES:,} samples × {size:,} variants, with cis.only"
        yield Row(f"{case}: CPU seconds", f"{run['cis']['tests_at_q_0_05']:,} genes found", seconds)
        per_gene.append(_usage(out, "cis_scan")["cpu_time"].sum() / count)
    yield ratio("cis_scan, for a gene: the whole genome / one chromosome", *per_gene[::-1], 1.5)
    yield from _against_requests(out, Workload(_N_SAMPLES, n_variants))


def _against_requests(out: Path, load: Workload) -> Iterator[Row]:
    plan = Plan.load(Layout(out))
    for step in (*CIS_STEPS, "cis_windows", "cis_pool", "aggregate", "html_report"):
        used = _usage(out, step)
        requests = [estimate("tables", load)]
        if step in CIS_STEPS:
            units = (load_jobs(plan, step).units[batch] for batch in used.index)
            sizes = ([(len(each.members), each.n_variants) for each in own] for own in units)
            requests = [estimate_cis(load, each) for each in sizes]
        megabytes, minutes = np.transpose(requests)
        share = max((used["max_rss"] / megabytes).max(), (used["s"] / 60 / minutes).max())
        measured = f"{used['cpu_time'].sum():.0f} CPU s, at most {used['max_rss'].max():,.0f} MB"
        yield Row(f"{step}: the most of its memory or time that a job used", measured, share, 1)
