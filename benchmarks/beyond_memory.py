"""The whole workflow on 500,000 samples with relatives, from a file larger than the memory."""

import os
import sys
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import psutil

from screen_trex.jobs.handover import worker_name
from screen_trex.pipeline.layout import Layout
from screen_trex.pipeline.plan import Plan
from screen_trex.pipeline.resources import Needs
from screen_trex.results import load_results
from validation.cohorts.linked import Shape, polygenic_trait, write_genotypes, write_table

from .measuring import Row, own_bytes, run_process

_SHAPE = Shape(500_000, n_chromosomes=22, step=3, sibships=0.1)  # 33 GB
_TRAITS = (0, 0.0), (0, 0.0), (0, 0.0), (3, 0.002), (3, 0.002), (30, 0.02), (30, 0.02), (300, 0.1)
_CASES = 0.05  # of every second trait
# Each job that is reported, and the step by which its request is estimated.
_STEPS = {
    "prepare_genotypes": "genotypes",
    "prepare_phenotypes": "phenotypes",
    "linkage": "linkage",
    "kinship_markers": "markers",
    "relatedness": "relatedness",
    "screen": "screen",
    "trex": "trex",
}


def write_inputs(work: Path, data: Path, shape: Shape = _SHAPE) -> None:
    cohort, rng = write_genotypes(work, data, shape), np.random.default_rng(5)
    n, traits = shape.n_samples, {}
    covariates = rng.standard_normal((10, n))
    for number, (n_causal, heritability) in enumerate(_TRAITS):
        values = rng.standard_normal(n)
        if n_causal:
            values = polygenic_trait(cohort, n_causal, heritability, rng)[0]
        values += 0.3 * covariates[0] + 0.5 * np.repeat(rng.standard_normal(n // 4), 4)
        if number % 2 == 0:
            values = 1.0 * (values > np.quantile(values, 1 - _CASES))
        traits[f"t{number}_{n_causal}_causal"] = np.where(rng.random(n) < 0.05, np.nan, values)
    write_table(work / "traits.tsv", traits)
    write_table(work / "covariates.tsv", {f"c{k}": each for k, each in enumerate(covariates)})
    sibships = np.arange(round(shape.sibships * n)).reshape(-1, 4)
    pairs = [(f"s{one}", f"s{other}") for each in sibships for one, other in combinations(each, 2)]
    table = pd.DataFrame(pairs, columns=["ID1", "ID2"]).assign(Kinship=0.25)
    table.to_csv(work / "pairs.kin0", sep="\t", index=False)


def _evict(path: Path) -> None:
    with open(path, "rb") as file:
        os.fsync(file.fileno())
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


class _Peaks:
    """Each kind of job's most memory, beyond mapped files. A forked worker is named for its job."""

    def __init__(self) -> None:
        self.bytes: defaultdict[str, int] = defaultdict(int)

    def __call__(self, run: psutil.Process) -> None:
        with suppress(psutil.Error):
            processes = run.children(recursive=True)
            by_name = {each.name(): each for each in processes}
            for each in processes:
                if "screen_trex.jobs" in (words := each.cmdline()):
                    job = words[words.index("screen_trex.jobs") + 1]
                    used = own_bytes(by_name.get(worker_name(each.pid), each))
                    self.bytes[job] = max(self.bytes[job], used)


def run_workflow(work: Path) -> Iterator[Row]:
    layout, peaks, size = Layout(work / "out"), _Peaks(), (work / "g.bed").stat().st_size
    command = [sys.executable, "-m", "screen_trex.cli", "run", "--out", layout.out, "--cores", 1]
    command += ["--genotypes", work / "g", "--phenotypes", work / "traits.tsv"]
    command += ["--covariates", work / "covariates.tsv", "--set", f"kinship={work / 'pairs.kin0'}"]
    _evict(work / "g.bed")
    whole = run_process([*command, f"phenotypes_per_job={len(_TRAITS)}"], 1, watch=peaks)
    memory = psutil.virtual_memory().total
    files = f"{size / 1e9:.1f} GB / {memory / 1e9:.1f} GB"
    yield Row("The genotypes / the machine's memory", files, size / memory, 1, at_least=True)
    loci = ", ".join(map(str, load_results(layout.out).summary["n_loci"]))
    yield Row(f"Minutes for {len(_TRAITS)} traits in one batch", f"{loci} loci", whole.seconds / 60)
    needs = Needs(Plan.load(layout))
    for job, step in _STEPS.items():
        (path,) = [*layout.benchmarks.glob(f"{job}.tsv"), *layout.benchmarks.glob(f"{job}/*.tsv")]
        used, batch = pd.read_csv(path, sep="\t").iloc[0], SimpleNamespace(batch=path.stem)
        asked = needs.memory(step)(batch, 1) / 1000, needs.minutes(step)(batch, 1)
        taken = peaks.bytes[job] / 1e9, used["s"] / 60
        measured = f"{taken[0]:.1f} of {asked[0]:.1f} GB, {taken[1]:.1f} of {asked[1]} min"
        yield Row(f"`{job}`: share of its request", measured, max(np.divide(taken, asked)), 1)
        read, limit = used["io_in"] * 2**20, 2 if job in ("screen", "trex") else None
        yield Row(f"`{job}`: reads of the file", f"{read / 1e9:.1f} GB", read / size, limit)


def whole_run(work: Path, data: Path) -> Iterator[Row]:
    write_inputs(work, data)
    yield from run_workflow(work)
