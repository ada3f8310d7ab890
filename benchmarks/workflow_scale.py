"""The workflow's own cost, apart from the statistics: python -m benchmarks.workflow_scale

With 10,000 phenotypes, one to a job, it times a dry run, the step past the checkpoint and the
aggregation. Those jobs are not run: their results are copies of one real result, with half of the
screens marked unresolved. Then it runs 1,000 small phenotypes in batches, for real.
"""

from __future__ import annotations

import argparse
import base64
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

import trex_core
from screen_trex.pipeline.fits import load_fit, save_fits
from screen_trex.pipeline.layout import Layout
from screen_trex.pipeline.plan import Plan
from screen_trex.pipeline.results import load_job_results, read_plots, save_results

TARGET_SECONDS, TARGET_MB = 60, 2000
SAMPLES, VARIANTS, LOCI = 500, 20_000, 8


def write_cohort(folder: Path, phenotypes: int) -> list[str]:
    """Write a cohort in which every tenth trait is null, and return the command that runs it."""
    rng = np.random.default_rng(0)
    dosages = rng.binomial(2, 0.3, (SAMPLES, VARIANTS)).astype(float)
    ids = [f"s{index}" for index in range(SAMPLES)]
    folder.mkdir()
    packed = trex_core.PackedGenotypes.from_dosages(dosages).packed
    (folder / "g.bed").write_bytes(b"\x6c\x1b\x01" + np.asarray(packed).tobytes())
    (folder / "g.fam").write_text("".join(f"{each} {each} 0 0 1 -9\n" for each in ids))
    (folder / "g.bim").write_text(
        "".join(f"{1 + j // 1000} rs{j} 0 {1 + j % 1000 * 100_000} A G\n" for j in range(VARIANTS))
    )
    values = rng.normal(size=(SAMPLES, phenotypes))
    for index in range(phenotypes):
        if index % 10 != 9:
            values[:, index] += dosages[:, rng.choice(VARIANTS, LOCI, replace=False)].sum(axis=1)
    table = pd.DataFrame(values, ids, [f"trait{index}" for index in range(phenotypes)])
    table.to_csv(folder / "traits.tsv", sep="\t", index_label="IID", float_format="%.4f")
    files = ["--genotypes", f"{folder}/g", "--phenotypes", f"{folder}/traits.tsv"]
    return [sys.executable, "-m", "screen_trex.cli", "run", *files, "--out", f"{folder}/out"]


def measure(command: Sequence[str], stop_at: str | None = None) -> tuple[float, float]:
    """Wall seconds until the end, or until `stop_at` is printed; and its processes' peak MB."""
    started, seconds, tail = time.perf_counter(), None, ""
    process = subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, start_new_session=True
    )
    with ThreadPoolExecutor(1) as pool:
        peak = pool.submit(peak_megabytes, process)
        for line in process.stdout or ():
            tail = (tail + line)[-3000:]
            if stop_at and stop_at in line and seconds is None:
                seconds = time.perf_counter() - started
                os.killpg(process.pid, signal.SIGINT)
        status, ended = process.wait(), time.perf_counter()
    if seconds is None and (status or stop_at):
        sys.exit(f"{' '.join(command)} did not go as planned:\n{tail}")
    return seconds or ended - started, peak.result()


def peak_megabytes(process: subprocess.Popen[str]) -> float:
    """Resident memory, summed over the process and its descendants, five times a second."""
    peak, root = 0, psutil.Process(process.pid)
    while process.returncode is None:
        with suppress(psutil.NoSuchProcess):
            family = [root, *root.children(recursive=True)]
            peak = max(peak, sum(each.memory_info().rss for each in family))
        time.sleep(0.2)
    return peak / 1e6


def copy_results(plan: Plan, step: str, real: Path) -> None:
    """Give each of the step's jobs a result, and Snakemake's record of having run it."""
    (result,), (plot,) = load_job_results(real).values(), read_plots(real).values()
    assert result.n_loci, "the copied result must have loci"
    (first,) = plan.batches[real.stem]
    fit = load_fit(plan.fits(real.stem), plan.tasks[first].key)
    record = snakemake_record(plan, real).read_text().replace("jobs screen", f"jobs {step}")
    for index, (batch, (member,)) in enumerate(plan.batches_of(step).items()):
        key, outputs = plan.tasks[member].key, [plan.result(step, batch)]
        copy = replace(result, phenotype=str(member))
        if step == "screen":
            copy = replace(copy, selected=None) if index % 2 else copy
            save_fits(plan.fits(batch), {key: fit})
            outputs.append(plan.fits(batch))
        save_results(outputs[0], {key: copy}, {key: plot} if step == "screen" else {})
        for path in outputs:
            snakemake_record(plan, path).write_text(record)


def snakemake_record(plan: Plan, output: Path) -> Path:
    name = base64.urlsafe_b64encode(bytes(output.relative_to(plan.layout.out))).decode()
    return plan.layout.out / ".snakemake" / "metadata" / name


def planning_costs(folder: Path, phenotypes: int) -> Iterable[tuple[str, float, float]]:
    command = write_cohort(folder, phenotypes)
    layout = Layout(folder / "out")
    yield "dry run", *measure([*command, "--", "-n"])

    measure([*command, "--", "--until", "prepare_phenotypes"])
    plan = Plan.load(layout)
    real = plan.result("screen", next(iter(plan.batches)))
    measure(snakemake(layout, str(real.relative_to(layout.out))))
    copy_results(plan, "screen", real)
    yield "restart, past the checkpoint, to the first T-Rex job", *measure(command, "Running: trex")

    copy_results(plan, "trex", real)
    yield "restart and the pool", *measure([*command, "--", "--until", "pool"])
    yield "restart and describing every trait", *measure([*command, "--", "--until", "describe"])
    yield "restart and aggregation", *measure([*command, "--", "--until", "aggregate"])
    rows = len(pd.read_parquet(layout.out / "summary.parquet"))
    assert rows == phenotypes, f"the summary has {rows} rows"
    yield "restart, report and clean-up", *measure(command)
    yield "dry run of the finished folder", *measure([*command, "--", "-n"])


def snakemake(layout: Layout, target: str) -> list[str]:
    (config,) = (layout.out / ".snakemake" / "configs").iterdir()
    snakefile = Path(__file__).resolve().parents[1] / "Snakefile"
    where = ["--snakefile", str(snakefile), "--directory", str(layout.out)]
    return [sys.executable, "-m", "snakemake", target, *where, "-c1", "--configfile", str(config)]


def batched_run(folder: Path, phenotypes: int, batch: int, cores: int) -> None:
    command = write_cohort(folder, phenotypes)
    seconds, megabytes = measure(
        [*command, "--cores", str(cores), "--set", f"phenotypes_per_job={batch}"]
    )
    summary = pd.read_parquet(folder / "out" / "summary.parquet")
    assert (summary["status"] == "resolved").sum() == phenotypes
    analysis = summary["seconds"].sum()
    overhead = seconds - analysis / cores
    print(
        f"\n{phenotypes:,} phenotypes ({SAMPLES} x {VARIANTS:,}), {batch} to a job, {cores} cores; "
        f"{(summary['method'] == 'trex').sum()} went to T-Rex\n"
        f"  wall time {seconds:.1f} s, peak memory {megabytes:.0f} MB\n"
        f"  analysis {analysis:.1f} s, or {analysis / cores:.1f} s per core\n"
        f"  overhead {overhead:.1f} s, or {1000 * overhead / phenotypes:.0f} ms per phenotype"
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--planned", type=int, default=10_000, help="phenotypes to plan; 0 skips")
    parser.add_argument("--real", type=int, default=1000, help="phenotypes to run; 0 skips")
    parser.add_argument("--batch", type=int, default=50)
    parser.add_argument("--cores", type=int, default=2)
    options = parser.parse_args()
    trex_core.warm_up()
    missed = False
    with tempfile.TemporaryDirectory() as scratch:
        if options.planned:
            print(f"{options.planned:,} phenotypes; targets {TARGET_SECONDS} s and {TARGET_MB} MB")
            for name, seconds, mb in planning_costs(Path(scratch, "planned"), options.planned):
                within = seconds < TARGET_SECONDS and mb < TARGET_MB
                missed |= not within
                verdict = "ok" if within else "MISSED"
                print(f"  {name:<54}{seconds:6.1f} s {mb:6.0f} MB  {verdict}", flush=True)
        if options.real:
            batched_run(Path(scratch, "real"), options.real, options.batch, options.cores)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
