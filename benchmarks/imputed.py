"""Dosages: a screen, the conversion, and millions of variants."""

import os
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd

from screen_trex.analysis.phenotype import screen_traits
from screen_trex.inputs.common.store import load_cohort
from screen_trex.records.cohort import Cohort
from screen_trex.records.settings import Settings
from screen_trex.records.trait import Trait
from validation.cohorts.linked import Shape, polygenic_trait, write_genotypes, write_table

from .imputed_files import imputed_blocks, repeated, write_bgen, write_pgen, write_sample_file
from .jobs import Run, plink_seconds, together
from .measuring import Row, ratio, run_process, seconds

_COPIES = 100


def _chromosome(work: Path, data: Path, n_samples: int, step: int) -> Cohort:
    return write_genotypes(work / "calls", data, Shape(n_samples, 1, step, missing=0))


def screen(work: Path, data: Path) -> Iterator[Row]:
    """Against calls of which none is missing, which is when they are quickest."""
    shape, rng = Shape(step=2, missing=0), np.random.default_rng(6)
    calls, n = write_genotypes(work / "calls", data, shape), shape.n_samples
    first = calls.genotypes.take(np.flatnonzero(calls.chromosome == 0))
    dosages = replace(calls, genotypes=repeated(imputed_blocks(first), n, shape.n_chromosomes))
    covariates, absent = rng.standard_normal((n, 10)), rng.random(n) < 0.1

    def trait(cohort: Cohort) -> Trait:
        values = polygenic_trait(cohort, 20, 0.05, rng)[0] + 0.3 * covariates[:, 0]
        return Trait("trait", np.where(absent, np.nan, values), False, covariates)

    times = [
        [seconds(screen_traits, each, [trait(each)], Settings()) for each in (dosages, calls)]
        for _ in range(4)
    ]
    ours, hard = map(median, zip(*times[1:], strict=True))
    case = "{:,} × {:,}, 10 covariates, 10% of the trait missing".format(*calls.genotypes.shape)
    yield ratio(f"{case}: dosages / hard calls", ours, hard, 2.5)
    write_pgen(work / "g", islice(imputed_blocks(first), 50), (n, 5000))
    write_table(work / "covariates.tsv", {f"c{k}": each for k, each in enumerate(covariates.T)})
    write_table(work / "traits.tsv", {"trait": trait(dosages).values})
    theirs = plink_seconds(work, ["trait"], dosages.genotypes.n_variants, 50, "--pfile")
    yield ratio("The same: dosages / `plink2 --glm` on the .pgen", ours, theirs, 0.1)


def conversion(work: Path, data: Path) -> Iterator[Row]:
    for n, step, copies, kind in (
        (50_000, 4, 1, "unphased"),
        (5000, 2, 5, "unphased"),
        (50_000, 4, 1, "phased, half haploid"),
    ):
        folder = work / f"{n}-{kind[0]}"
        calls, sexes = _chromosome(folder, data, n, step), 1 + np.arange(n) % 2
        ploidy = (np.full(n, 2) if kind == "unphased" else sexes).astype(np.uint8)
        blocks, positions = imputed_blocks(calls.genotypes, copies), calls.position.repeat(copies)
        write_bgen(folder / "g.bgen", blocks, positions, ploidy, "1" if kind == "unphased" else "X")
        write_sample_file(folder / "g.sample", range(n), sexes)
        write_table(folder / "traits.tsv", {"trait": np.arange(n)})
        run = Run.of(folder, ["trait"], covariates=False, until="plan")
        converting = together([run.step("convert", f"--piece={each}") for each in run.pieces])
        run.step("prepare_genotypes")  # the first time, it compiles the screen's kernels
        ours = converting.seconds + run.step("prepare_genotypes").seconds
        command = ["plink2", "--bgen", "g.bgen", "ref-first", "--sample", "g.sample", "--make-pgen"]
        theirs = run_process([*command, "--threads", 1, "--out", "plink"], 1, folder).seconds
        case = f"BGEN, {n:,} × {len(positions):,}, {kind}"
        yield ratio(f"{case}: our jobs / `plink2 --make-pgen`", ours, theirs, 3)
        yield from run.against_request("The same", "convert", converting)


def millions(work: Path, data: Path) -> Iterator[Row]:
    """One chromosome's BGEN under 22 names, each with its samples in another order."""
    n, rng = 5000, np.random.default_rng(7)
    calls = _chromosome(work, data, n, 15)
    blocks, positions = imputed_blocks(calls.genotypes, _COPIES), calls.position.repeat(_COPIES)
    positions = np.sort(positions + np.arange(len(positions)) % _COPIES * 20)
    write_bgen(work / "one.bgen", blocks, positions, np.full(n, 2, np.uint8), ".", "zstd")
    for number in range(1, 23):
        os.link(work / "one.bgen", work / f"chr{number}.bgen")
        write_sample_file(
            work / f"chr{number}.sample", rng.permutation(n) if number > 1 else range(n)
        )
    covariates = rng.standard_normal((n, 10))
    write_table(work / "covariates.tsv", {f"c{k}": each for k, each in enumerate(covariates.T)})
    write_table(work / "traits.tsv", {"none": rng.standard_normal(n)})
    inputs: list[object] = [
        "--genotypes",
        work / "chr{chrom}.bgen",
        "--phenotypes",
        work / "traits.tsv",
    ]
    inputs += ["--covariates", work / "covariates.tsv"]
    cohort = load_cohort(Run(work / "out", inputs, ["none"]).plan.genotypes)
    causal = {"none": (1, 0.0), "ten": (10, 0.3), "hundreds": (200, 0.9)}
    traits = {name: polygenic_trait(cohort, *model, rng)[0] for name, model in causal.items()}
    write_table(work / "traits.tsv", traits)
    yield from _memory_rows(
        work, inputs, list(traits), "{:,} × {:,}".format(*cohort.genotypes.shape)
    )


def _memory_rows(work: Path, inputs: list[object], traits: list[str], size: str) -> Iterator[Row]:
    for name in traits:
        run = Run(work / "out", inputs, [name])
        if name == traits[0]:
            used = together([run.step("prepare_genotypes"), *run.find_relatives()])
            yield Row(
                f"{size}, the index and the kinship: GB", f"{used.seconds:.0f} s", used.gigabytes, 2
            )
        used = run.analyse()
        tables = together([run.step("aggregate"), run.step("report")])
        (summary,) = pd.read_parquet(run.layout.out / "summary.parquet").itertuples()
        proxies = len(pd.read_parquet(run.layout.out / "proxies.parquet"))
        found = f"{used.seconds:.0f} s, {summary.n_loci} loci, {proxies:,} proxies"
        found += f", a report of {run.layout.report.stat().st_size / 1e6:.1f} MB"
        yield Row(f"Causal variants: {name}. GB", found, max(used.gigabytes, tables.gigabytes), 2)
        yield from run.against_request("The same", "screen", used)
