"""What a trait costs in a batch: against a float32 matrix product, and in a run on GEUVADIS."""

import argparse
import gzip
import resource
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from screen_trex.analysis.phenotype import resolve_traits, screen_traits
from screen_trex.records.cohort import Cohort
from screen_trex.records.outcome import Outcome
from screen_trex.records.settings import Settings
from screen_trex.records.trait import Trait
from trex_core import warm_up
from validation import DATA
from validation.cohorts.linked import Shape, polygenic_trait, write_genotypes

from .measuring import Row, ratio, run_process, seconds

_HERITABILITY = {0: 0.0, 1: 0.005, 3: 0.015, 30: 0.15}  # by the number of causal variants
_BATCH, _COVARIATES, _VARIANTS_IN_PRODUCT = 64, 10, 8192
_GENES = 150  # of 608, so that it takes about a minute
_SHAPE = Shape(20_000, n_chromosomes=6)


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
    cohort = write_genotypes(work, data, shape)
    traits, fallbacks = typical_traits(cohort, n_traits), list[Outcome]()
    ours = seconds(_analyse, cohort, traits, fallbacks) / n_traits
    case = "{} traits on {:,} × {:,}".format(n_traits, *cohort.genotypes.shape)
    baseline = f"float32 `X @ Y`, scaled from {_VARIANTS_IN_PRODUCT:,} variants"
    product = _product_seconds(cohort, traits) / n_traits
    yield ratio(f"{case}: screen and T-Rex per trait, against {baseline}", ours, product, 2)
    reading = sum(each.passes > 0 for each in fallbacks)
    yield Row("The same: traits that need a pass in T-Rex", f"{reading} of {len(fallbacks)}")


def geuvadis(work: Path, folder: Path, n_genes: int = _GENES) -> Iterator[Row]:
    """The target holds only for all the genes."""
    table = folder / "genes.50percent.chr22.bed.gz"
    with gzip.open(table, "rt") as file:
        genes = [line.split(maxsplit=4)[3] for line in file][1:]
    taken = genes[:n_genes]
    command = [sys.executable, "-m", "screen_trex.cli", "run", "--out", work / "geuvadis"]
    command += ["--genotypes", folder / "genotypes.chr22.vcf.gz"]
    command += ["--phenotypes", table, "--traits", ",".join(taken)]
    command += ["--covariates", folder / "genes.covariates.pc50.txt.gz"]
    before = _cpu_seconds_of_children()
    run_process([*command, "--cores", 1, "--set", "phenotypes_per_job=auto"], 1)
    used = _cpu_seconds_of_children() - before
    case = f"GEUVADIS, {len(taken)} of {len(genes)} genes: CPU seconds of the whole command"
    yield Row(case, "", used, 75 if taken == genes else None)


def _cpu_seconds_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.phenome", description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA, help="holds hapmap3/")
    parser.add_argument("--geuvadis", type=Path, help="holds genotypes.chr22.vcf.gz and its tables")
    parser.add_argument("--genes", type=int, default=_GENES, help="how many of them to take")
    parser.add_argument("--scratch", type=Path, help="a folder for the cohort")
    parser.add_argument("--tiny", action="store_true", help="only to see that it runs")
    options = parser.parse_args()
    warm_up(imputed=True)
    with tempfile.TemporaryDirectory(dir=options.scratch) as work, threadpool_limits(1):
        size = (Shape(2000, 4, step=10), 8) if options.tiny else ()
        rows = list(against_product(Path(work), options.data, *size))
        if options.geuvadis:
            rows += geuvadis(Path(work), options.geuvadis, 2 if options.tiny else options.genes)
    print("| Case | Times | Result | Target | |\n|---|---|---|---|---|", *rows, sep="\n")
    return int(any(row.missed for row in rows))


if __name__ == "__main__":
    sys.exit(main())
