"""The run-wide figures and the phenome-wide list, on simulated phenomes.

Run as python -m validation.phenome; exits with 1 if a check fails.

A run makes many one-sided tests of error rates, 96 by default, so some would fail by chance if
each had the level 5%. They share that level equally instead (Bonferroni), which holds although a
cohort's rows share their traits. The printed margins are plain 95% ones.
"""

import argparse
import math
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count, islice
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtr
from scipy.stats import false_discovery_control, norm
from scipy.stats import t as student

from screen_trex.records.cohort import Cohort
from screen_trex.records.result import TraitResult
from screen_trex.records.settings import Settings
from screen_trex.records.trait import Trait
from screen_trex.simulation.clusters import ld_clusters
from screen_trex.stages.pool import measured_linkage, pool
from screen_trex.stages.resolve import resolve
from screen_trex.stages.screen import screen
from trex_core import PackedGenotypes, Streams

from . import DATA
from .cohorts import unrelated
from .cohorts.related import RELATED
from .error_rates.scenarios import observe

N_TRAITS, N_SAMPLES = 256, 2000
SIGNAL_SHARES = 0, 0.05, 0.3, 1
CUTS = 0.01, 0.05, 0.1
SETTINGS = Settings(fine_mapping=False)
# Shapes and shares of cases, as often as a group of traits has them.
_KINDS = [("gaussian", None)] * 2 + [("log-normal", None), ("gaussian", 0.1), ("gaussian", 0.02)]
_CORRELATION, _GROUP_SIZES = 0.6, (1, 1, 1, 1, 1, 5)
_N_CAUSAL, _MEAN_SHARE = (1, 3, 10, 20), 0.015
_NEAR = 100_000
_Z, _MOST_OVERSTATED = 1.96, 1.25
_LEVEL_OF_RUN = 0.05  # the chance that any test fails, at most, if every error rate is at its limit


@dataclass(frozen=True)
class Population:
    cohort: Cohort
    complete: PackedGenotypes
    common: np.ndarray  # the variants that may be causal
    clusters: np.ndarray  # a variant tags a cause in its cluster, or near it
    families: np.ndarray  # each shares an environment


@dataclass(frozen=True)
class Analysed:
    result: TraitResult
    false: np.ndarray  # for each reported locus
    tags: np.ndarray  # (locus of the path, cause)
    best_p: np.ndarray  # of the marginal scan, after Bonferroni: overall, then at each cause
    group: int  # traits of different groups are independent


def _group(
    population: Population, covariates: np.ndarray, name: str, signal: bool
) -> tuple[list[Trait], np.ndarray]:
    """Traits that share their causal variants and part of their noise."""
    rng, n = Streams((name,)).generator(), len(covariates)
    shape, case_share = _KINDS[rng.integers(len(_KINDS))]
    causal = np.sort(rng.choice(population.common, signal * rng.choice(_N_CAUSAL), replace=False))
    dosages = population.complete.to_dense(causal)
    # Exponential shares of the variance, so that many loci are near the limit of detection.
    shares = rng.exponential(_MEAN_SHARE * (3 if case_share else 1), len(causal))
    shared = dosages @ (rng.choice([-1, 1], len(causal)) * np.sqrt(shares) / dosages.std(axis=0))
    shared += (
        0.3 * covariates[:, 0]
        + math.sqrt(_CORRELATION) * rng.standard_normal(n)[population.families]
    )
    traits = []
    for number in range(rng.choice(_GROUP_SIZES)):
        liability = shared - shared.mean() + math.sqrt(1 - _CORRELATION) * rng.standard_normal(n)
        values = observe(liability, shape, case_share)
        values[rng.random(n) < 0.05] = np.nan
        traits.append(Trait(f"{name} {number}", values, bool(case_share), covariates))
    return traits, causal


def _tags(population: Population, causal: np.ndarray) -> np.ndarray:
    """(variant, cause)"""
    place = population.cohort.chromosome * 1e12 + population.cohort.position
    near = np.abs(np.subtract.outer(place, place[causal])) <= _NEAR
    return near | np.equal.outer(population.clusters, population.clusters[causal])


def analyse(population: Population, name: str, signal: bool) -> Iterator[Analysed]:
    """Algorithm 1 on ever more traits, as the workflow's jobs run it."""
    cohort = population.cohort
    covariates = Streams((name,)).generator().standard_normal((cohort.genotypes.n_samples, 2))
    for group in count():
        traits, causal = _group(population, covariates, f"phenome {name} {signal} {group}", signal)
        tags = _tags(population, causal)
        for trait, screened in zip(traits, screen(cohort, traits, SETTINGS), strict=True):
            result = screened.result
            if screened.progress:
                result = result.then(*resolve(cohort, [trait], SETTINGS, [screened.progress]))
            if not (result.screening and result.selected):
                continue
            true = {each.locus for each in result.selected.variants if tags[each.variant].any()}
            false = ~np.isin(1 + np.arange(result.n_loci), list(true))
            of_path = [tags[list(each.variants)].any(axis=0) for each in result.screening.path]
            strength = np.nan_to_num(np.abs(screened.z_scores)).astype(float)
            best = np.append(strength.max(), (strength[:, None] * tags).max(axis=0))
            yield Analysed(
                result,
                false,
                np.array(of_path, bool).reshape(len(of_path), len(causal)),
                (2 * ndtr(-best) * result.screening.n_variants).clip(max=1),
                2 * group + signal,
            )


def _scan(traits: Sequence[Analysed], cut: float) -> int:
    """The causes that pass Bonferroni within a trait, and Benjamini and Hochberg across them."""
    best = np.array([each.best_p[0] for each in traits])
    threshold = cut * np.mean(false_discovery_control(best) <= cut)
    return sum(int((each.best_p[1:] <= threshold).sum()) for each in traits)


def measure(cohort: Cohort, traits: Sequence[Analysed]) -> Iterator[dict[str, object]]:
    """A row for the traits' own loci, and one for each cut of the phenome-wide list."""
    linkage = measured_linkage(cohort.linkage, cohort.relatedness, SETTINGS)
    estimate = pool([each.result for each in traits], SETTINGS, (), linkage)

    def counts(false: Sequence[np.ndarray]) -> dict[str, object]:
        by_group = np.bincount([each.group for each in traits], [own.sum() for own in false])
        loci = sum(map(len, false))
        return {
            "loci": loci,
            "false": by_group.sum(),
            "variance": by_group @ by_group,
            "fdp": by_group.sum() / max(loci, 1),
        }

    yield {"cut": 0, "stated": estimate.false_loci.sum(), **counts([each.false for each in traits])}
    for cut in CUTS:
        kept = [each.tags[q <= cut] for each, q in zip(traits, estimate.path_q_values, strict=True)]
        chosen = [each for each, q in zip(traits, estimate.trait_q_values, strict=True) if q <= cut]
        yield counts([~own.any(axis=1) for own in kept]) | {
            "cut": cut,
            "causes": sum(int(own.any(axis=0).sum()) for own in kept),
            "scan": _scan(traits, cut),
            "trait fdp": sum(not each.tags.shape[1] for each in chosen) / max(len(chosen), 1),
        }


def level_of_each_test(rows: pd.DataFrame) -> float:
    """A total is tested from both sides, and a cut of the list for its loci and for its traits."""
    return _LEVEL_OF_RUN / (2 * rows.groupby(["genotypes", "signal", "cut"]).ngroups)


def judge_totals(rows: pd.DataFrame, level: float) -> pd.DataFrame:
    """A count's variance is at least Poisson's at the limit tested."""
    table = rows.groupby(["genotypes", "signal"], sort=False)[
        ["loci", "false", "stated", "variance"]
    ].sum()
    false, stated, z = table["false"], table["stated"], norm.isf(level)
    low = false - z * np.sqrt(np.maximum(table["variance"], stated)) > stated
    least = stated / _MOST_OVERSTATED
    high = false + z * np.sqrt(np.maximum(table["variance"], least)) < least
    table["margin"] = _Z * np.sqrt(table.pop("variance"))
    return table.assign(verdict=np.select([low, high], ["FAIL: too low", "FAIL: too high"], "pass"))


def judge_list(rows: pd.DataFrame, level: float) -> pd.DataFrame:
    """A cell's standard error comes from its few phenomes, so the test is Student's."""
    groups = rows.groupby(["genotypes", "signal", "cut"], sort=False)
    table = groups[["loci", "false", "causes", "scan"]].sum().astype(int)
    too_high = pd.Series(False, table.index)
    allowed_errors = student.isf(level, groups.size() - 1)
    for name, column in (("FDR", "fdp"), ("traits' FDR", "trait fdp")):
        table[name], table[f"{name} ±"] = groups[column].mean(), _Z * groups[column].sem()
        excess = table[name] - table.index.get_level_values("cut")
        too_high |= excess > allowed_errors * groups[column].sem()
    weak = table["causes"] < table["scan"]
    return table.assign(verdict=np.select([too_high, weak], ["FAIL: FDR", "FAIL: power"], "pass"))


def judge(rows: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    level = level_of_each_test(rows)
    return judge_totals(rows[rows["cut"] == 0], level), judge_list(rows[rows["cut"] > 0], level)


def population_of(name: str, data: Path, stream: str = "phenome") -> Population:
    rng = Streams((stream, name)).generator()
    if name in RELATED:
        related = RELATED[name](data, rng)
        clusters = np.empty(related.complete.n_variants, np.int64)
        for code in np.unique(related.cohort.chromosome):
            own = np.flatnonzero(related.cohort.chromosome == code)
            clusters[own] = own[0] + ld_clusters(related.complete.to_dense(own))
        families = np.unique(related.environments[0], return_inverse=True)[1]
        return Population(
            related.cohort, related.complete, related.markers.common, clusters, families
        )
    if name == "independent":
        found = unrelated.independent(N_SAMPLES, 10_000, rng)
    else:
        found = unrelated.from_hapmap(data / "hapmap3", [name], N_SAMPLES, 1, rng)
    cohort = found.with_missing_calls(0.005, rng).cohort
    return Population(cohort, found.complete, found.common, found.clusters, np.arange(N_SAMPLES))


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m validation.phenome", description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA, help="holds hapmap3/")
    names = ["CEU", "independent", "small sibships"]
    parser.add_argument("--genotypes", nargs="+", choices=names, default=names)
    parser.add_argument("--repeats", type=int, default=12, help="phenomes of each kind")
    parser.add_argument("--seed", type=int, default=1, help="of the cohorts and their traits")
    options, rows = parser.parse_args(), []
    if options.repeats < 2:
        parser.error("--repeats must be at least 2, to give a standard error.")
    for name in options.genotypes:
        stream = f"{name}, seed {options.seed}"
        population = population_of(name, options.data, stream)
        streams = analyse(population, stream, False), analyse(population, stream, True)
        for _ in range(options.repeats):
            null, others = (list(islice(each, N_TRAITS)) for each in streams)
            for share in SIGNAL_SHARES:
                n_signal = round(share * N_TRAITS)
                found = measure(population.cohort, null[n_signal:] + others[:n_signal])
                rows += [{"genotypes": name, "signal": f"{share:.0%}"} | row for row in found]
    table = pd.DataFrame(rows)
    judged = judge(table)
    print(f"Each test has the level {level_of_each_test(table):.2g}, and the run {_LEVEL_OF_RUN}.")
    for each in judged:
        print(each.to_string(float_format="%.3f"))
    return int(any((each["verdict"] != "pass").any() for each in judged))


if __name__ == "__main__":
    sys.exit(main())
