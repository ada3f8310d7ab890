"""Traits in rows, and fits of times and categories: python -m benchmarks.trait_types"""

import argparse
import gzip
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from screen_trex.inputs.common.samples import Samples
from screen_trex.inputs.genotypes.preparation import prepare_genotypes
from screen_trex.inputs.phenotypes.preparation import list_traits, prepare_phenotypes
from screen_trex.trait_types import type_of
from validation.trait_types.outcomes import OUTCOMES

from .measuring import Row, seconds

_PEOPLE, _COVARIATES = 400, 20


def traits_in_rows(work: Path, n_rows: int) -> Iterator[Row]:
    ids, rng = [f"s{index}" for index in range(_PEOPLE)], np.random.default_rng(0)
    (work / "g.bed").write_bytes(b"\x6c\x1b\x01" + bytes(_PEOPLE // 4))
    (work / "g.bim").write_text("1 v 0 1 A G\n")
    (work / "g.fam").write_text("".join(f"{each} {each} 0 0 1 -9\n" for each in ids))
    with gzip.open(work / "expression.bed.gz", "wt", compresslevel=1) as file:
        print("#chr", "start", "end", "id", *ids, sep="\t", file=file)
        for row in range(n_rows):
            values = rng.standard_normal(_PEOPLE).round(6).tolist()
            print(1, row, row + 1, f"gene{row}", *values, sep="\t", file=file)
    config = {"genotypes": str(work / "g"), "phenotypes": str(work / "expression.bed.gz")}
    prepare_genotypes(config, work / "genotypes")
    case = f"{n_rows:,} rows × {_PEOPLE} samples"
    listing = seconds(list_traits, config, Samples.load(work / "genotypes"))
    yield Row(f"{case}: listing the traits", f"{listing:.3g} s")
    reading = seconds(prepare_phenotypes, config, work / "genotypes", work / "phenotypes")
    yield Row(f"{case}: preparing them", f"{reading:.3g} s")


def null_fits(n: int) -> Iterator[Row]:
    rng = np.random.default_rng(0)
    covariates = rng.standard_normal((n, _COVARIATES))
    for name, draw in OUTCOMES.items():
        trait = replace(draw(rng.standard_normal(n), covariates[:, 0], rng), covariates=covariates)
        taken = seconds(
            type_of(trait).screened_values, trait, np.flatnonzero(~np.isnan(trait.values))
        )
        yield Row(f"{n:,} samples, {_COVARIATES} covariates, {name}: residuals", f"{taken:.3g} s")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.trait_types", description=__doc__)
    parser.add_argument("--rows", type=int, default=20_000)
    parser.add_argument("--samples", type=int, default=500_000)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as work:
        print(*traits_in_rows(Path(work), options.rows), *null_fits(options.samples), sep="\n")


if __name__ == "__main__":
    main()
