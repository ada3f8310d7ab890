"""What a trait costs in a batch: against a float32 matrix product, and in whole runs."""

import resource
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from screen_trex.analysis.phenotype import resolve_traits, screen_traits
from screen_trex.pipeline.layout import Layout
from screen_trex.records.cohort import Cohort
from screen_trex.records.outcome import Outcome
from screen_trex.records.settings import Settings
from screen_trex.records.trait import Trait
from screen_trex.results import load_results
from validation.cohorts.linked import Shape, polygenic_trait, write_genotypes
from validation.cohorts.unrelated import surveyed

from .cohorts import write_cohort
from .measuring import Row, ratio, run_process, seconds
from .release import CHECKOUT, RELEASES, environment_for, unpack_release

_HERITABILITY = {0: 0.0, 1: 0.005, 3: 0.015, 30: 0.15}  # by the number of causal variants
_BATCH, _COVARIATES, _VARIANTS_IN_PRODUCT = 64, 10, 8192
_SHAPE = Shape(20_000, n_chromosomes=6)
_RELEASE = RELEASES[1]


def typical_traits(cohort: Cohort, count: int) -> list[Trait]:
    rng, n, traits = np.random.default_rng(0), cohort.genotypes.n_samples, []
    covariates = rng.standard_normal((n, _COVARIATES))
    for number in range(count):
        n_causal, heritability = list(_HERITABILITY.items())[number % len(_HERITABILITY)]
        values = rng.standard_normal(n)
        if n_causal:
            values = polygenic_trait(cohort, n_causal, heritability, rng)[0]
        values += 0.3 * covariates[:, 0]
        traits.append(Trait(f"{n_causal} causal, {number}", values, covariates=covariates))
    return traits


def _analyse(cohort: Cohort, traits: Sequence[Trait], fallbacks: list[Outcome]) -> None:
    for start in range(0, len(traits), _BATCH):
        batch = {each.name: each for each in traits[start : start + _BATCH]}
        screened = screen_traits(cohort, list(batch.values()), Settings())
        left = {each.phenotype: each.reusable for each in screened if each.status == "unresolved"}
        rest = [batch[name] for name in left]
        fallbacks += resolve_traits(cohort, rest, Settings(), list(left.values()))


def _product_seconds(cohort: Cohort, traits: Sequence[Trait]) -> float:
    """For all the traits at once, on a slice of the variants, and scaled to all."""
    n, p = cohort.genotypes.shape
    rows = np.ones((min(p, _VARIANTS_IN_PRODUCT), n), np.float32)
    values = np.array([each.values for each in traits], np.float32).T
    return min(seconds(np.matmul, rows, values) for _ in range(3)) * p / len(rows)


def against_product(
    work: Path, data: Path, shape: Shape = _SHAPE, n_traits: int = 128
) -> Iterator[Row]:
    cohort = surveyed(write_genotypes(work, data, shape))
    traits, fallbacks = typical_traits(cohort, n_traits), list[Outcome]()
    ours = seconds(_analyse, cohort, traits, fallbacks) / n_traits
    case = "{} traits on {:,} × {:,}".format(n_traits, *cohort.genotypes.shape)
    baseline = f"float32 `X @ Y`, scaled from {_VARIANTS_IN_PRODUCT:,} variants"
    product = _product_seconds(cohort, traits) / n_traits
    yield ratio(f"{case}: screen and T-Rex per trait, against {baseline}", ours, product, 2)
    reading = sum(each.passes > 0 for each in fallbacks)
    yield Row("The same: traits that need a pass in T-Rex", f"{reading} of {len(fallbacks)}")


def geuvadis(work: Path, folder: Path) -> Iterator[Row]:
    genotypes = folder / "genotypes.chr22.vcf.gz"
    tables = folder / "genes.50percent.chr22.bed.gz", folder / "genes.covariates.pc50.txt.gz"
    ours = _cpu_seconds(CHECKOUT, work / "now", genotypes, *tables, "auto")
    # The release needs a row for each sample, and a number for the size of its batches.
    turned = work / "genes.tsv", work / "covariates.tsv"
    genes = pd.read_csv(tables[0], sep="\t", index_col=3).iloc[:, 5:]
    covariates = pd.read_csv(tables[1], sep=r"\s+", index_col=0)
    for table, path in zip((genes, covariates), turned, strict=True):
        table.T.to_csv(path, sep="\t", index_label="IID")
    release = unpack_release(work / "release", _RELEASE)
    theirs = _cpu_seconds(release, work / "before", genotypes, *turned, "87")
    yield ratio(f"GEUVADIS, 608 genes, the command's CPU time: now / {_RELEASE}", ours, theirs, 0.1)


def _cpu_seconds(
    tree: Path, out: Path, genotypes: Path, traits: Path, covariates: Path, per_job: str
) -> float:
    command = [sys.executable, "-P", "-m", "screen_trex.cli", "run", "--out", out, "--cores", 1]
    command += ["--genotypes", genotypes, "--phenotypes", traits, "--covariates", covariates]
    command += ["--set", f"phenotypes_per_job={per_job}"]
    before = _cpu_seconds_of_children()
    run_process(command, 1, environment=environment_for(tree))
    return _cpu_seconds_of_children() - before


def ten_thousand_traits(work: Path) -> Iterator[Row]:
    """The screen alone, on a cohort so small that the workflow's own work shows."""
    traits = {
        f"null{k}" if k % 10 else f"gene{k}": (1, 0.06 * (k % 10 == 0)) for k in range(10_000)
    }
    write_cohort(work, 500, 2000, 0.005, traits)
    layout = Layout(work / "out")
    command = [sys.executable, "-m", "screen_trex.cli", "run", "--out", layout.out, "--cores", 2]
    command += ["--genotypes", work / "g", "--phenotypes", work / "traits.tsv"]
    used = run_process([*command, "--set", "phenotypes_per_job=auto", "fallback=false"], 1)
    yield Row("10,000 traits at 500 × 2,000, no fallback: seconds on two cores", "", used.seconds)
    for job in ("aggregate", "html_report"):
        (own,) = pd.read_csv(layout.benchmarks / f"{job}.tsv", sep="\t").itertuples()
        yield Row(f"The same, `{job}`: MiB", f"{own.s:.3g} s", own.max_rss, 2000)
    listed = load_results(layout.out).phenome_loci.query("q_value <= 0.05")["phenotype"]
    null = listed.str.startswith("null")
    counts = f"{null.sum()} of {len(null)}"
    yield Row("The same: null traits' share of the loci with q ≤ 0.05", counts, null.mean())


def _cpu_seconds_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
