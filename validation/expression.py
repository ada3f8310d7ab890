"""The phenome-wide list on GEUVADIS's chromosome 22 (Lappalainen et al. 2013).

Run as python -m validation.expression DIR, with the files of QTLtools' examples in DIR.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from screen_trex.results import load_results

_GENOTYPES, _GENES = "genotypes.chr22.vcf.gz", "genes.50percent.chr22.bed.gz"
_COVARIATES = "genes.covariates.pc50.txt.gz"
_LOCAL_BASES, _FEWEST_GENES = 1_000_000, 240


def _run(out: Path, genotypes: Path, genes: Path, covariates: Path) -> pd.DataFrame:
    """The list, cut at 5%. It depends neither on the fallback nor on the credible sets."""
    command = [
        sys.executable,
        "-m",
        "screen_trex.cli",
        "run",
        "--out",
        out,
        "--genotypes",
        genotypes,
    ]
    command += ["--phenotypes", genes, "--covariates", covariates, "--cores", 1]
    command += ["--set", "phenotypes_per_job=auto", "fallback=false", "fine_mapping=false"]
    subprocess.run(list(map(str, command)), check=True, capture_output=True)
    return load_results(out).phenome_loci.query("q_value <= 0.05")


def _permuted(data: Path, work: Path, seed: int) -> list[Path]:
    """Each person's expression and covariates, under another's name."""
    tables = [pd.read_csv(data / name, sep=r"\s+", dtype=str) for name in (_GENES, _COVARIATES)]
    people = tables[0].columns.intersection(tables[1].columns)
    names = dict(zip(people, np.random.default_rng(seed).permutation(people), strict=True))
    paths = [work / "genes.bed", work / "covariates.txt"]
    for table, path in zip(tables, paths, strict=True):
        table.rename(columns=names).to_csv(path, sep="\t", index=False)
    return paths


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m validation.expression", description=__doc__)
    parser.add_argument("data", type=Path, metavar="DIR")
    parser.add_argument("--permutations", type=int, default=5)
    options = parser.parse_args()
    data = options.data.absolute()
    with tempfile.TemporaryDirectory() as folder:
        out, genotypes = Path(folder, "out"), data / _GENOTYPES
        listed = _run(out, genotypes, data / _GENES, data / _COVARIATES)
        local = listed.loc[
            (listed["distance_to_phenotype"] <= _LOCAL_BASES).fillna(False), "phenotype"
        ]
        print(
            f"{len(listed)} loci, of which {len(local)} lie within 1 Mb of their gene. "
            f"{local.nunique()} genes have such a locus.",
            flush=True,
        )
        counts = [
            len(_run(out, genotypes, *_permuted(data, Path(folder), seed)))
            for seed in range(options.permutations)
        ]
    print("Loci with permuted samples:", *counts)
    return int(
        local.nunique() < _FEWEST_GENES or 2 * np.count_nonzero(counts) >= max(len(counts), 1)
    )


if __name__ == "__main__":
    sys.exit(main())
