"""Time fine-mapping: beside susieR, on top of a screen, and in regions of 20,000 dosages.

Needs the public data, 6 GB of disk, and R with susieR. Exits with 1 if a target is missed.
"""

import argparse
import shutil
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from screen_trex.analysis.phenotype import resolve_with_trex
from screen_trex.association.marginal import inflation_factor
from screen_trex.fine_mapping.loci import fine_map_loci
from screen_trex.pipeline.resources import Workload, estimate
from screen_trex.records.cohort import Cohort
from screen_trex.records.settings import Settings
from screen_trex.records.trait import Trait
from trex_core import Batch, Genotypes, PackedGenotypes, Selection, warm_up
from validation import DATA
from validation.cohorts.linked import Shape, polygenic_trait, write_genotypes
from validation.fine_mapping.peer import compare
from validation.fine_mapping.populations import imputed

from .measuring import Row, ratio, seconds

_REGION, _COPIES, _CAUSES_IN_REGION = 20_000, 10, 15
_DISTINCT_IN_BIOBANK, _COVARIATES_IN_REGION = 64, 40


def against_susier(work: Path, data: Path, n_simulated: int) -> Iterator[Row]:
    loci = list(compare(work, data, n_simulated))
    ours, theirs = np.sum([(each.our_seconds, each.their_seconds) for each in loci], axis=0)
    yield ratio(f"{len(loci)} loci of 574 × 1,001 / susieR", ours, theirs, 1 / 20)


def added_time(cohort: Cohort) -> Iterator[Row]:
    """The baseline is QC, Algorithm 1 and the loci's descriptions, with ten covariates."""
    rng = np.random.default_rng(1)
    covariates = rng.standard_normal((cohort.genotypes.n_samples, 10))
    for n_causal, heritability in ((20, 0.2), (3000, 0.7)):
        values = polygenic_trait(cohort, n_causal, heritability, rng)[0]
        trait = Trait("trait", values, False, covariates)
        started = time.perf_counter()
        outcome = resolve_with_trex(cohort, trait, Settings(fine_mapping=False))
        rest = time.perf_counter() - started
        added = seconds(resolve_with_trex, cohort, trait, Settings()) - rest
        yield ratio(f"{outcome.n_loci} loci: fine-mapping / the rest", added, rest, 0.3)


def dense_regions(cohort: Cohort) -> Iterator[Row]:
    """Each variant has near copies. With ten times the samples they are exact, and take no room."""
    rng, n = np.random.default_rng(2), cohort.genotypes.n_samples
    rows = cohort.genotypes.calls(np.arange(_REGION // _COPIES))
    yield from one_locus(imputed(PackedGenotypes(np.tile(rows, (_COPIES, 1)), n), rng), rng)
    few = PackedGenotypes(np.tile(rows[:: len(rows) // _DISTINCT_IN_BIOBANK], 10), 10 * n)
    yield from one_locus(imputed(few, rng).take(np.arange(_REGION) % few.n_variants), rng)


def one_locus(genotypes: Genotypes, rng: np.random.Generator) -> Iterator[Row]:
    """With many strong causes. The limit on memory is what a describing job asks for."""
    n, n_variants = genotypes.shape
    index = np.arange(n_variants)
    causal = np.sort(rng.choice(n_variants, _CAUSES_IN_REGION, replace=False))
    genetic = genotypes.to_dense(causal) @ rng.standard_normal(len(causal))
    batch = Batch(genotypes, threads=1)
    values = genetic / genetic.std() + 2 * rng.standard_normal(n)
    phenotype = batch.add(values, rng.standard_normal((n, _COVARIATES_IN_REGION)))
    batch.scan()
    model, lambda_gc = phenotype.problem().fitted(), inflation_factor(phenotype.z_scores())
    chosen = Selection(causal, 0.1, "trex", 0 * causal, 0 * causal, causal == causal[0])
    cohort = Cohort(genotypes, 0 * index, 1 + 10 * index, index >= 0)
    arguments = cohort, model, chosen, 250, lambda_gc
    case = f"A region of {n:,} × {n_variants:,} dosages"
    yield Row(f"{case}: seconds", "", seconds(fine_map_loci, *arguments))
    tracemalloc.start()
    (locus,) = fine_map_loci(*arguments)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    request = estimate("describe", Workload(n, n_variants, imputed=True))[0]
    yield Row("The same: MB at the peak", f"{len(locus.sets)} sets", peak / 1e6, request)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.fine_mapping", description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA, help="holds hapmap3/")
    parser.add_argument("--scratch", type=Path, help="a folder for the cohort")
    parser.add_argument("--tiny", action="store_true", help="only to see that it runs")
    options, missed = parser.parse_args(), False
    if not shutil.which("Rscript"):
        parser.error("Rscript is not on the PATH; install R with susieR")
    warm_up(imputed=True)
    print("| Case | Times | Result | Target | |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory(dir=options.scratch) as work, threadpool_limits(1):
        shape = Shape(2000, 4, step=10) if options.tiny else Shape()
        cohort = write_genotypes(Path(work), options.data, shape)
        for rows in (
            against_susier(Path(work), options.data, 1 if options.tiny else 28),
            added_time(cohort),
            dense_regions(cohort),
        ):
            for row in rows:
                print(row, flush=True)
                missed |= row.missed
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
