"""Error rates and power in the yeast cross: python -m validation.crosses

Simulated traits have untyped QTL, whose sizes are drawn from the published ones. Loci and QTL are
paired one to one where r² ≥ 0.2, so a second locus for one QTL is false, and a locus that merges
two QTL finds one. With a polygenic background, only the chromosomes without causes can tell false
loci, and their count is scaled to the genome. The real traits are compared with the published QTL.

Exits with 1 if the defaults have clearly more false loci than they state, or find fewer QTL than
no model with the window alone.
"""

import argparse
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import poisson
from threadpoolctl import threadpool_limits

from screen_trex.records.cohort import Cohort
from screen_trex.records.result import TraitResult
from screen_trex.records.settings import Settings
from screen_trex.records.trait import Trait
from screen_trex.stages.pool import measured_linkage, pool
from screen_trex.stages.resolve import resolve
from screen_trex.stages.screen import screen
from trex_core import Streams

from . import DATA
from .cohorts.cross import Architecture, draw_trait, n_paired
from .cohorts.linked import subset
from .cohorts.related import examine, read_plink

SETTINGS = Settings()
ARCHITECTURES = (
    Architecture("no QTL", 0),
    Architecture("3 QTL", 3),
    Architecture("13 QTL", 13),
    Architecture("13 QTL and background, on half", 13, background=0.25, every=2),
)
_UNTYPED_EVERY, _PAIRING_R2, _LEVEL = 10, 0.2, 0.025
_DEFAULTS, _PLAINEST = "defaults", "no model, window alone"


def analyses(cohort: Cohort) -> dict[str, Cohort]:
    chosen = examine(cohort, cohort.genotypes, []).cohort
    plain = replace(chosen, relatedness="none", kinship=None)
    unseparated = replace(plain, linkage=replace(plain.linkage, biparental=False))
    return {_DEFAULTS: chosen, "no model": plain, _PLAINEST: unseparated}


def select(cohort: Cohort, traits: Sequence[Trait]) -> list[TraitResult]:
    """Algorithm 1, as the workflow's jobs run it."""
    return [
        each.result.then(*resolve(cohort, [trait], SETTINGS, [each.progress]))
        if each.progress
        else each.result
        for trait, each in zip(traits, screen(cohort, traits, SETTINGS), strict=True)
    ]


def stated(cohort: Cohort, results: Sequence[TraitResult]) -> dict[str, float]:
    """The run's expected false loci, and what they would be without a measured θ."""
    linkage = measured_linkage(cohort.linkage, cohort.relatedness, SETTINGS)
    return {
        "stated": pool(results, SETTINGS, (), linkage).false_loci.sum(),
        "by screens": pool(results, SETTINGS).false_loci.sum(),
    }


def loci_of(result: TraitResult) -> list[np.ndarray]:
    variants = result.selected.variants if result.selected else ()
    return [
        np.array([each.variant for each in variants if each.locus == number + 1])
        for number in range(result.n_loci)
    ]


def _score(
    whole: Cohort, architecture: Architecture, qtl: np.ndarray, loci: Sequence[np.ndarray]
) -> dict[str, float]:
    fits = np.zeros((len(loci), len(qtl)), bool)
    for row, locus in zip(fits, loci if len(qtl) else (), strict=False):
        r = np.corrcoef(whole.genotypes.to_dense(np.append(qtl, locus)).T)[len(qtl) :, : len(qtl)]
        row[:] = (r**2 >= _PAIRING_R2).any(axis=0)
    found = n_paired(fits)
    false: float = len(loci) - found
    if architecture.background:
        null = whole.chromosome % architecture.every > 0
        false = sum(null[locus[0]] for locus in loci) / null.mean()
    return {"loci": len(loci), "QTL": len(qtl), "found": found, "false": false}


def simulated(whole: Cohort, sizes: np.ndarray, n_runs: int) -> Iterator[dict[str, object]]:
    is_typed = np.arange(len(whole.position)) % _UNTYPED_EVERY > 0
    typed, untyped = np.flatnonzero(is_typed), np.flatnonzero(~is_typed)
    cohorts = analyses(subset(whole, typed))
    for architecture in ARCHITECTURES:
        rngs = (Streams(("cross", architecture.name, run)).generator() for run in range(n_runs))
        drawn = [draw_trait(whole, untyped, sizes, architecture, rng) for rng in rngs]
        traits = [Trait(str(run), values) for run, (values, _) in enumerate(drawn)]
        for name, cohort in cohorts.items():
            results = select(cohort, traits)
            scores = pd.DataFrame(
                _score(whole, architecture, qtl, [typed[locus] for locus in loci_of(result)])
                for (_, qtl), result in zip(drawn, results, strict=True)
            )
            totals = scores.sum().to_dict() | stated(cohort, results)
            yield {"traits": architecture.name, "analysis": name, **totals}


def real(whole: Cohort, table: pd.DataFrame, qtl: pd.DataFrame) -> Iterator[dict[str, object]]:
    """A published QTL is found if its interval overlaps the span of a locus of its trait."""
    traits = [Trait(name, values.to_numpy(float)) for name, values in table.items()]
    for name, cohort in analyses(whole).items():
        results, rows = select(cohort, traits), []
        for result in results:
            # The table of traits puts an x before the names that start with a digit.
            own = qtl[qtl["trait"] == result.phenotype.removeprefix("x")]
            fits = np.zeros((result.n_loci, len(own)), bool)
            for row, locus in zip(fits, loci_of(result), strict=True):
                start, end = whole.position[locus].min(), whole.position[locus].max()
                overlaps = (own["left"] <= end) & (own["right"] >= start)
                row[:] = overlaps & (own["chromosome"] == whole.chromosome[locus[0]] + 1)
            rows.append(
                {
                    "loci": result.n_loci,
                    "published": len(own),
                    "found": fits.any(axis=0).sum(),
                    "one to one": n_paired(fits),
                    "merging": (fits.sum(axis=1) > 1).sum(),
                }
            )
        yield {"analysis": name, **pd.DataFrame(rows).sum().to_dict(), **stated(cohort, results)}


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m validation.crosses", description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA, help="holds yeast/")
    parser.add_argument("--runs", type=int, default=100, help="traits of each kind")
    options = parser.parse_args()
    folder = options.data / "yeast"
    whole, qtl = read_plink(folder / "yeast"), pd.read_csv(folder / "published_qtl.tsv", sep="\t")
    samples = pd.read_csv(folder / "yeast.fam", sep=r"\s+", header=None, dtype=str)[1]
    table = pd.read_csv(folder / "yeast.pheno.tsv", sep="\t", dtype={"IID": str}, index_col="IID")
    table = table.drop(columns="FID", errors="ignore").reindex(samples)
    with threadpool_limits(1):
        of_real = pd.DataFrame(real(whole, table, qtl))
        print(of_real.to_string(index=False, float_format="%.1f"), flush=True)
        runs = pd.DataFrame(simulated(whole, qtl["variance_explained"].to_numpy(), options.runs))
    print(runs.to_string(index=False, float_format="%.1f"))
    totals = runs.groupby("analysis")[["found", "false", "stated"]].sum()
    ours = totals.loc[_DEFAULTS]
    too_many = ours["false"] > poisson.isf(_LEVEL, ours["stated"])
    return int(too_many or ours["found"] < totals.loc[_PLAINEST, "found"])


if __name__ == "__main__":
    sys.exit(main())
