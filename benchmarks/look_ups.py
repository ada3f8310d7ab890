"""What looking variants up in every trait costs, beside the screen of those traits."""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from screen_trex.pipeline.layout import Layout
from screen_trex.pipeline.plan import Plan
from validation.cohorts.linked import Shape, write_genotypes

from .measuring import Row, ratio, run_process
from .phenome import typical_traits

_SHAPE = Shape(10_000, n_chromosomes=12)


def against_screen(
    work: Path, data: Path, shape: Shape = _SHAPE, n_traits: int = 1000, n_variants: int = 100
) -> Iterator[Row]:
    """In CPU seconds. The look-ups' jobs start their own processes, as on a cluster."""
    cohort, layout = write_genotypes(work, data, shape), Layout(work / "out")
    traits, (n, p) = typical_traits(cohort, n_traits), cohort.genotypes.shape
    ids = {"IID": [f"s{index}" for index in range(n)]}
    values = {f"t{at}": each.values for at, each in enumerate(traits)}
    pd.DataFrame(ids | values).to_parquet(work / "traits.parquet")
    covariates = pd.DataFrame(traits[0].covariates).add_prefix("c").assign(**ids)
    covariates.to_parquet(work / "covariates.parquet")
    variants = [f"v{each}" for each in np.linspace(0, p - 1, n_variants).astype(int)]

    run: list[object] = [sys.executable, "-m", "screen_trex.cli", "run", "--out", layout.out]
    run += ["--genotypes", work / "g"]
    run += ["--phenotypes", work / "traits.parquet", "--covariates", work / "covariates.parquet"]
    run += ["--cores", 1, "--set", "phenotypes_per_job=auto"]
    run += ["fallback=false", f"look_up={','.join(variants)}"]
    run_process([*run, "--", "--until", "pool"], 1)
    for batch in Plan.load(layout).batches_of("questions"):
        job = [
            sys.executable,
            "-m",
            "screen_trex.jobs",
            "questions",
            layout.out,
            f"--batch={batch}",
        ]
        run_process(job, 1)
    screen, asked = (_job_seconds(layout, step) for step in ("screen", "questions"))
    case = f"{n_variants} variants in {n_traits:,} traits, on {n:,} × {p:,}"
    yield ratio(f"{case}: the `questions` jobs / the screen jobs", asked, screen, 0.05)


def _job_seconds(layout: Layout, step: str) -> float:
    paths = (layout.benchmarks / step).glob("*.tsv")
    return sum(pd.read_csv(path, sep="\t")["cpu_time"].sum() for path in paths)
