"""One imputed cohort as BGEN, .pgen and VCF: the same discoveries, and plink2's betas."""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from screen_trex.simulation.imputation import impute
from trex_core import DosageGenotypes
from validation.cohorts.linked import Shape, polygenic_trait, write_genotypes, write_table

from .imputed_files import imputed_blocks, write_bgen, write_sample_file
from .measuring import Row, run_process

_STRONG = 10


def _stored_r2() -> Row:
    rng = np.random.default_rng(9)
    given = impute(rng.binomial(2, 0.01, (200, 20_000)), 0.8, rng)
    stored = DosageGenotypes.from_dosages(given.T).to_dense().T
    r2 = [np.corrcoef(*both)[0, 1] ** 2 for both in zip(given, stored, strict=True)]
    case = "Frequency 1%, imputation r² 0.8: the store's lowest r² to 200 variants' dosages"
    return Row(case, f"median {np.median(r2):.4f}", min(r2), 0.99, True)


def agreement(work: Path, data: Path) -> Iterator[Row]:
    """plink2 makes the .pgen and the VCF from the BGEN."""
    yield _stored_r2()
    n, rng = 5000, np.random.default_rng(8)
    calls = write_genotypes(work / "calls", data, Shape(n, 4, 8, missing=0))
    positions = calls.position + calls.chromosome * 200_000_000
    ploidy = np.full(n, 2, np.uint8)
    write_bgen(work / "g.bgen", imputed_blocks(calls.genotypes), positions, ploidy, "1")
    write_sample_file(work / "g.sample", range(n))
    covariates = {f"c{k}": rng.standard_normal(n) for k in range(3)}
    traits = {f"t{k}": polygenic_trait(calls, 15, 0.4, rng)[0] + covariates["c0"] for k in range(8)}
    write_table(work / "covariates.tsv", covariates)
    write_table(work / "traits.tsv", traits)
    for arguments in (
        "--bgen g.bgen ref-first --sample g.sample --make-pgen --out g",
        "--pfile g --export vcf bgz vcf-dosage=DS-force id-paste=iid --out g",
        "--pfile g --glm hide-covar omit-ref --pheno traits.tsv --covar covariates.tsv --out glm",
    ):
        run_process(["plink2", *arguments.split(), "--threads", 1], 1, work)

    found = {}
    for name in ("bgen", "pgen", "vcf.gz"):
        command = f"run --genotypes g.{name} --phenotypes traits.tsv --covariates covariates.tsv"
        command += f" --out {name} --cores 1 --set phenotypes_per_job=8"
        run_process([sys.executable, "-m", "screen_trex.cli", *command.split()], 1, work)
        found[name] = pd.read_parquet(work / name / "discoveries.parquet")
    ours = found["pgen"]
    case = f"{n:,} × {len(positions):,}, 8 traits: formats whose discoveries differ in any cell"
    yield Row(case, f"{len(ours)} rows", sum(not each.equals(ours) for each in found.values()), 0)

    tables = {name: pd.read_csv(work / f"glm.{name}.glm.linear", sep="\t") for name in traits}
    theirs = pd.concat({name: each.set_index("ID") for name, each in tables.items()})
    theirs = theirs.loc[list(zip(ours.phenotype, ours.variant_id, strict=True))]
    gaps = np.abs(ours.beta.to_numpy() / theirs.BETA.to_numpy() - 1)
    strong = np.abs(theirs.T_STAT.to_numpy()) >= _STRONG
    for label, own in ((f"z of {_STRONG} or more", gaps[strong]), ("lower z", gaps[~strong])):
        spread = f"median {np.median(own):.2%}; {(own <= 0.01).sum()} of {len(own)} within 1%"
        yield Row(
            f"The largest relative gap to plink2's beta, at a {label}", spread, own.max(), 0.01
        )
    in_errors = np.abs(ours.beta.to_numpy() - theirs.BETA.to_numpy()) / theirs.SE.to_numpy()
    yield Row("The same, in standard errors", f"median {np.median(in_errors):.3f}", in_errors.max())
