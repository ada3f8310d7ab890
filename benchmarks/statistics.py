"""What `summary_statistics` adds to a trait's screen job."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from validation.cohorts.linked import Shape, polygenic_trait, write_genotypes, write_table
from validation.error_rates.scenarios import observe

from .jobs import Run
from .measuring import Row, ratio

_SHAPE = Shape(100_000, 22, step=2)


def statistics(work: Path, data: Path, shape: Shape = _SHAPE) -> Iterator[Row]:
    """On traits with few loci, whose screens are the quickest."""
    cohort, rng = write_genotypes(work, data, shape), np.random.default_rng(4)
    n, p = cohort.genotypes.shape
    covariates = rng.standard_normal((10, n))
    level = polygenic_trait(cohort, 20, 0.05, rng)[0] + 0.3 * covariates[0]
    level[rng.random(n) < 0.05] = np.nan
    disease = np.where(np.isnan(level), np.nan, observe(np.nan_to_num(level), "gaussian", 0.02))
    write_table(work / "covariates.tsv", {f"c{k}": each for k, each in enumerate(covariates)})
    write_table(work / "traits.tsv", {"quantitative": level, "binary": disease})
    for trait in ("quantitative", "binary"):
        run = Run.of(work, [trait], "relatedness=none", "summary_statistics=true")
        batch = f"--batch={next(iter(run.plan.batches))}"
        screen = min(run.step("screen", batch).seconds for _ in range(2))
        written = run.step("statistics", batch)
        case = f"{n:,} × {p:,}, {trait}: screen and summary statistics / screen"
        yield ratio(case, screen + written.seconds, screen, 3)
        yield from run.against_request("The same", "statistics", written)
