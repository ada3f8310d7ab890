"""Effects beside plink2's, and the files before the Catalog's validator.

Run as python -m validation.statistics; exits with 1 if a check fails.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from screen_trex.results import Results, load_results

from . import DATA
from .cohorts.linked import Shape, polygenic_trait, write_genotypes, write_table
from .error_rates.scenarios import observe

Check = tuple[str, int, float, float | None]  # what, of how many variants, the worst, its limit
_CLOSE = 0.01  # standard errors


def _run(out: Path, *arguments: object) -> Results:
    command = [sys.executable, "-m", "screen_trex.cli", "run", "--out", out, "--cores", 1]
    command += [
        "--summary-statistics",
        *arguments,
        "--set",
        "relatedness=none",
        "phenotypes_per_job=8",
    ]
    subprocess.run(list(map(str, command)), check=True, capture_output=True)
    return load_results(out)


def _plink(
    work: Path, inputs: list[object], trait: str, variants: pd.Series, *how: str
) -> pd.DataFrame:
    """Beta or the log odds ratio of the .bim's first allele, and its standard error."""
    folder = Path(tempfile.mkdtemp(dir=work))
    (folder / "variants").write_text("\n".join(variants))
    command = ["plink2", *inputs, "--pheno-name", trait, "--extract", folder / "variants", "--out"]
    command += [folder / "p", "--threads", 1, "--glm", "hide-covar", "omit-ref", "cols=+beta", *how]
    subprocess.run(list(map(str, command)), check=True, capture_output=True)
    (path,) = folder.glob("p.*.glm.*")
    return pd.read_csv(path, sep="\t", index_col="ID").loc[variants, ["BETA", "SE"]]


def _distances(ours: pd.Series, theirs: pd.DataFrame) -> np.ndarray:
    """In plink2's standard errors, where it has a result."""
    return (np.abs(ours.to_numpy() - theirs["BETA"]) / theirs["SE"]).dropna().to_numpy()


def _linear(work: Path, results: Results, inputs: list[object], trait: str, name: str) -> Check:
    ours = results.summary_statistics(trait)
    found = _distances(ours["beta"], _plink(work, inputs, trait, ours["source_id"]))
    return f"{name}: beta, every variant", len(found), found.max(), _CLOSE


def _logistic(
    work: Path, results: Results, inputs: list[object], trait: str, exact: bool
) -> Iterator[Check]:
    """plink2 leaves out samples without a call, so the fits are `exact` only without those."""
    selected = results.discoveries.query("phenotype == @trait")
    for firth, own in selected.groupby("firth"):
        how = "firth" if firth else "no-firth"
        theirs = _plink(work, inputs, trait, own["variant_id"], how, "--1")
        found = _distances(np.log(own["odds_ratio"]), theirs)
        upper = _distances(
            np.log(own["ci_upper"]), theirs.assign(BETA=theirs.eval("BETA + 1.96 * SE"))
        )
        limit = _CLOSE if exact else None
        yield f"{trait}: selected, {how}, odds ratio", len(found), found.max(), limit
        yield f"{trait}: selected, {how}, upper bound", len(upper), upper.max(), None
    ours = results.summary_statistics(trait).query("chromosome == '1'")
    few = ours["standard_error"].median() > 50**-0.5
    theirs = _plink(
        work, inputs, trait, ours["source_id"], "firth" if few else "firth-fallback", "--1"
    )
    found = _distances(np.log(ours["odds_ratio"]), theirs)
    yield f"{trait}: chromosome 1, odds ratio, median", len(found), np.median(found), None
    yield f"{trait}: chromosome 1, odds ratio", len(found), found.max(), None


def simulated(work: Path, data: Path, missing: float, validator: str | None) -> Iterator[Check]:
    shape = (
        Shape(4000, 22, step=7, missing=missing) if missing else Shape(4000, 4, step=7, missing=0)
    )
    cohort, rng = write_genotypes(work, data, shape), np.random.default_rng(0)
    covariates = {"age": rng.standard_normal(4000), "sex": rng.integers(2, size=4000)}
    traits = {"level": polygenic_trait(cohort, 12, 0.2, rng)[0] + covariates["age"]}
    for name, share in (("common", 0.3), ("rare", 0.015)):
        liability = polygenic_trait(cohort, 8, 0.6, rng)[0] + 0.5 * covariates["age"]
        traits[name] = observe(liability, "gaussian", share)
    for values in traits.values():
        values[rng.random(4000) < 0.05] = np.nan
    write_table(work / "traits.tsv", traits)
    write_table(work / "covariates.tsv", covariates)
    files = work / "g", work / "traits.tsv", work / "covariates.tsv"
    results = _run(
        work / "out", "--genotypes", files[0], "--phenotypes", files[1], "--covariates", files[2]
    )
    inputs: list[object] = ["--bfile", files[0], "--pheno", files[1], "--covar", files[2]]
    calls = f"{missing:.1%} missing calls"
    yield _linear(work, results, inputs, "level", calls)
    for trait in ("common", "rare"):
        for name, *figures in _logistic(work, results, inputs, trait, not missing):
            yield (f"{calls}, {name}", *figures)
    for trait, path in (
        results.summary[["phenotype", "summary_statistics"]].values if validator else ()
    ):
        status = subprocess.run([validator, "validate", results.folder / path]).returncode
        yield (
            f"gwas-ssf validate, {trait}: exit status",
            len(results.summary_statistics(trait)),
            status,
            0,
        )


def rice(work: Path, data: Path) -> Iterator[Check]:
    """4% of the calls are missing, and components explain much of every variant."""
    prefix, table, trait = data / "rice" / "rice", data / "rice" / "rice.pheno.tsv", "Plant.height"
    subprocess.run(
        ["plink2", "--bfile", prefix, "--pca", "5", "--out", work / "rice"],
        check=True,
        capture_output=True,
    )
    components = work / "rice.eigenvec"
    results = _run(
        work / "rice",
        "--genotypes",
        prefix,
        "--phenotypes",
        table,
        "--traits",
        trait,
        "--covariates",
        components,
    )
    yield _linear(
        work, results, ["--bfile", prefix, "--pheno", table, "--covar", components], trait, "rice"
    )


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m validation.statistics", description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA, help="holds hapmap3/ and rice/")
    parser.add_argument("--validator", default=shutil.which("gwas-ssf"), help="gwas-ssf's path")
    options = parser.parse_args()
    if not (shutil.which("plink2") and options.validator):
        parser.error("this needs plink2 on the PATH, and gwas-sumstats-tools (--validator)")
    data = options.data.absolute()
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        checks = [
            *simulated(work / "complete", data, 0, None),
            *simulated(work / "missing", data, 0.005, options.validator),
            *rice(work, data),
        ]
    table = pd.DataFrame(checks, columns=["check", "variants", "worst", "limit"])
    print(table.to_string(index=False, float_format="%.4f", na_rep=""))
    return int((table["worst"] > table["limit"]).any())


if __name__ == "__main__":
    sys.exit(main())
