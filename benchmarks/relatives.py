"""The models for relatives, and the search for them, against GEMMA and plink2."""

from collections.abc import Iterator
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd

from validation.cohorts.linked import Shape, polygenic_trait, write_genotypes, write_table

from .jobs import Run
from .measuring import Row, ratio, run_process

_BIOBANK = 500_000


def mice(work: Path, data: Path) -> Iterator[Row]:
    """Both programs start from a kinship matrix that is already there."""
    prefix, trait = data / "mice" / "mice", "Biochem.HDL"
    inputs = ["--genotypes", prefix, "--phenotypes", f"{prefix}.pheno.tsv"]
    run = Run(work / "out", [*inputs, "--covariate-columns", "GENDER"], [trait])
    run.find_relatives()
    table = pd.read_csv(f"{prefix}.pheno.tsv", sep="\t")
    table[[trait]].to_csv(work / "y", header=False, index=False, na_rep="NA")
    np.savetxt(work / "covariates", np.column_stack([np.ones(len(table)), table.GENDER == "M"]))
    gemma = ["gemma", "-bfile", prefix, "-p", "y", "-c", "covariates"]
    run_process([*gemma, "-gk", 1], 1, work)
    gemma += ["-k", "output/result.cXX.txt", "-lmm", 1]
    theirs = median(run_process(gemma, 1, work).seconds for _ in range(3))
    ours = median(run.analyse().seconds for _ in range(3))
    yield ratio("The mice's HDL: our jobs / GEMMA's `-lmm 1`", ours, theirs, 0.5)


def _family_trait(work: Path, data: Path, shape: Shape, heritability: float) -> str:
    """Writes the cohort, with 20 causal variants and an effect of family. Gives its size."""
    cohort, rng = write_genotypes(work, data, shape), np.random.default_rng(4)
    shared = np.repeat(rng.standard_normal(shape.n_samples // 4), 4)
    values = polygenic_trait(cohort, 20, heritability, rng)[0]
    write_table(work / "traits.tsv", {"family": values + 0.5 * shared, "plain": values})
    covariates = rng.standard_normal((10, shape.n_samples))
    write_table(work / "covariates.tsv", {f"c{k}": each for k, each in enumerate(covariates)})
    return "{:,} × {:,}".format(*cohort.genotypes.shape)


def sparse(work: Path, data: Path) -> Iterator[Row]:
    shape = Shape(sibships=0.3)
    size = _family_trait(work, data, shape, 0.05)
    modelled, plain = Run.of(work, ["family"]), Run.of(work, ["plain"], "relatedness=none")
    markers, pairs, choice = modelled.find_relatives()
    ours, unrelated = (median(run.analyse().seconds for _ in range(3)) for run in (modelled, plain))
    yield ratio(
        f"{size}, 30% in sibships: jobs with the sparse model / without", ours, unrelated, 2
    )

    unlinked = np.load(modelled.plan.markers)["unlinked"]
    (work / "markers").write_text("".join(f"v{each}\n" for each in unlinked))
    king = ["plink2", "--bfile", "g", "--extract", "markers", "--threads", 1, "--make-king-table"]
    # A tenth of the pairs: those among the first samples, who hold the sibships.
    king += ["--king-table-filter", 0.0442, "--parallel", 1]
    fixed, tenth = (run_process([*king, parts], 1, work).seconds for parts in (10_000, 10))
    theirs = fixed + 10 * (tenth - fixed)
    case = f"Kinship there / `plink2 --make-king-table` on our {len(unlinked):,} markers"
    yield ratio(case, markers.seconds + pairs.seconds, theirs, 1)
    found, listed = (
        set(map(frozenset, pd.read_csv(path, sep="\t")[["IID1", "IID2"]].to_numpy()))
        for path in (modelled.plan.relatedness / "pairs.kin0", work / "plink2.kin0.1")
    )
    counts = f"{len(found & listed):,} / {len(listed):,}"
    yield Row(
        "The same: plink2's pairs that we find",
        counts,
        len(found & listed) / len(listed),
        0.999,
        True,
    )
    growth = _BIOBANK / shape.n_samples
    hours = ((markers.seconds + choice.seconds) * growth + pairs.seconds * growth**2) / 3600
    steps = f"markers {markers.seconds:.0f} s, pairs {pairs.seconds:.0f} s, "
    steps += f"structure {choice.seconds:.0f} s"
    yield Row("The three steps, scaled to 500,000 samples: core-hours", steps, hours)
    for step, used in (("markers", markers), ("kinship", pairs), ("relatedness", choice)):
        yield from modelled.against_request(f"The step {step}", step, used)


def default_model(work: Path, data: Path) -> Iterator[Row]:
    size = _family_trait(work, data, Shape(6000, step=2, sibships=0.1), 0.2)
    runs = Run.of(work, ["family"]), Run.of(work, ["family"], "relatedness=sparse")
    for run in runs:
        run.find_relatives()
    times = [median(run.analyse().seconds for _ in range(3)) for run in runs]
    yield ratio(f"{size}, 10% siblings: jobs with the default model / the sparse one", *times, 3)


def dense(work: Path, data: Path) -> Iterator[Row]:
    size = _family_trait(work, data, Shape(10_000, 22, step=7, sibships=1), 0.2)
    run = Run.of(work, ["family"], "relatedness=dense")
    choice, used = run.find_relatives()[2], run.analyse()
    yield Row(f"{size} in sibships, dense model: minutes for a trait", "", used.seconds / 60, 10)
    yield Row("The same: GB", "", used.gigabytes, 6)
    yield from run.against_request("The same", "screen", used)
    yield from run.against_request("Its kinship, once", "relatedness", choice)
