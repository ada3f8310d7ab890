"""`condition_on` against `plink2 --glm --condition`."""

import subprocess
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from screen_trex.results import Results

from ..cohorts.linked import Shape, polygenic_trait, write_genotypes, write_table
from .running import Cells, run

_MICE_HDL = "rs4222821_A"  # at the trait's major locus, on chromosome 1


def against_plink(work: Path, data: Path) -> Iterator[Cells]:
    yield (
        *("Trait", "Variants in both", "Only here, only in PLINK", "Samples, here and in PLINK"),
        *("Largest gap in z", "99% of the gaps are below"),
    )
    mice = pd.read_csv(data / "mice" / "mice.pheno.tsv", sep="\t")
    table = mice[["FID", "IID"]].assign(HDL=mice["Biochem.HDL"], c=1 * (mice["GENDER"] == "M"))
    table.to_csv(work / "mice.tsv", sep="\t", index=False, na_rep="NA")
    yield from _compare("Mice", data / "mice" / "mice", work / "mice.tsv", _MICE_HDL, ["HDL"])

    rng = np.random.default_rng(0)
    for missing in (0, 0.02):
        folder = work / str(missing)
        cohort = write_genotypes(folder, data, Shape(4000, 3, step=16, missing=missing))
        values, (cause,) = polygenic_trait(cohort, 1, 0.1, rng)
        covariate = rng.standard_normal(len(values))
        values += 0.5 * covariate
        traits = {"level": values, "disease": 1 + (values > 1), "c": covariate}
        write_table(folder / "traits.tsv", traits)
        case = f"HapMap mosaics, {missing:.0%} missing calls"
        yield from _compare(case, folder / "g", folder / "traits.tsv", f"v{cause}", [*traits][:2])


def _compare(
    case: str, genotypes: Path, table: Path, variant: str, traits: list[str]
) -> Iterator[Cells]:
    settings = "covariate_columns=c", "relatedness=none", "inverse_normal=false"
    out = table.with_suffix("")
    ours = run(
        genotypes, table, out, *settings, "summary_statistics=true", f"condition_on={variant}"
    )
    command = ["plink2", "--bfile", genotypes, "--pheno", table, "--pheno-name", *traits]
    command += [
        "--covar",
        table,
        "--covar-name",
        "c",
        "--glm",
        "hide-covar",
        "omit-ref",
        "no-x-sex",
    ]
    command += ["--condition", variant, "--maf", 0.01, "--threads", 1, "--memory", 1000]
    subprocess.run([*map(str, command), "--out", out / "plink"], check=True, capture_output=True)
    for trait in traits:
        (path,) = out.glob(f"plink.{trait}.glm.*")
        theirs = pd.read_csv(path, sep="\t", index_col="ID").dropna()
        yield f"{case}: {trait}", *_agreement(ours, trait, theirs)


def _agreement(results: Results, trait: str, theirs: pd.DataFrame) -> Cells:
    """z is the effect over its standard error, in both."""
    ours = results.summary_statistics(trait).set_index("source_id")
    beta = ours["beta"] if "beta" in ours else np.log(ours["odds_ratio"])
    z_scores = theirs["T_STAT" if "T_STAT" in theirs else "Z_STAT"]
    gaps = (beta / ours["standard_error"] - z_scores).dropna().abs()
    return (
        f"{len(gaps):,}",
        f"{len(ours) - len(gaps):,}, {len(theirs) - len(gaps):,}",
        f"{ours['n'].max():,}, {theirs['OBS_CT'].max():,}",
        f"{gaps.max():.2g}",
        f"{gaps.quantile(0.99):.2g}",
    )
