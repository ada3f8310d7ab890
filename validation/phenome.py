"""The run's false loci and q-values, on phenomes of 1,000 traits: python -m validation.phenome"""

import argparse
import math
import sys
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import count, islice
from pathlib import Path

import numpy as np
import pandas as pd

from screen_trex.analysis.phenotype import resolve_traits, screen_traits
from screen_trex.analysis.run_wide import Record, estimate_run
from screen_trex.records.settings import Settings
from screen_trex.records.trait import Trait
from screen_trex.simulation.scoring import score_loci
from trex_core import Streams

from . import DATA
from .cohorts import unrelated as cohorts
from .error_rates.scenarios import observe

N_TRAITS, N_SAMPLES = 1000, 2000
NULL_SHARES = 1.0, 0.9, 0.5
CUTS = 0.01, 0.05
SETTINGS = Settings()
# Shapes and shares of cases, as often as a group of traits has them.
_KINDS = [("gaussian", None)] * 2 + [("log-normal", None), ("gaussian", 0.1), ("gaussian", 0.02)]
_CORRELATION, _GROUP_SIZES = 0.6, (1, 1, 1, 1, 1, 5)
_N_CAUSAL, _MEAN_SHARE = (1, 3, 10, 20), 0.015
_Z = 1.96


@dataclass(frozen=True)
class Analysed:
    record: Record
    false: np.ndarray  # for each locus
    group: int  # traits of different groups are independent


def _group(
    population: cohorts.Population, covariates: np.ndarray, name: str, signal: bool
) -> tuple[list[Trait], np.ndarray]:
    """Traits that share their causal variants and part of their noise."""
    rng, n = Streams((name,)).generator(), len(covariates)
    shape, case_share = _KINDS[rng.integers(len(_KINDS))]
    causal = np.sort(rng.choice(population.common, signal * rng.choice(_N_CAUSAL), replace=False))
    dosages = population.complete.to_dense(causal)
    # Exponential shares of the variance, so that many loci are near the limit of detection.
    shares = rng.exponential(_MEAN_SHARE * (3 if case_share else 1), len(causal))
    shared = dosages @ (rng.choice([-1, 1], len(causal)) * np.sqrt(shares) / dosages.std(axis=0))
    shared += 0.3 * covariates[:, 0] + math.sqrt(_CORRELATION) * rng.standard_normal(n)
    traits = []
    for number in range(rng.choice(_GROUP_SIZES)):
        liability = shared - shared.mean() + math.sqrt(1 - _CORRELATION) * rng.standard_normal(n)
        values = observe(liability, shape, case_share)
        values[rng.random(n) < 0.05] = np.nan
        traits.append(Trait(f"{name} {number}", values, bool(case_share), covariates))
    return traits, causal


def analyse(population: cohorts.Population, name: str, signal: bool) -> Iterator[Analysed]:
    """Algorithm 1 on ever more traits, as the workflow's jobs run it."""
    cohort = population.cohort
    covariates = Streams((name,)).generator().standard_normal((cohort.genotypes.n_samples, 2))
    for group in count():
        traits, causal = _group(population, covariates, f"phenome {name} {signal} {group}", signal)
        for trait, outcome in zip(traits, screen_traits(cohort, traits, SETTINGS), strict=True):
            if outcome.status == "unresolved":
                (outcome,) = resolve_traits(cohort, [trait], SETTINGS, [outcome.reusable])
            false = [
                not score_loci(
                    [each.variant for each in outcome.discoveries if each.locus == locus],
                    causal,
                    cohort.position,
                    population.clusters,
                    chromosome=cohort.chromosome,
                ).found
                for locus in range(1, outcome.n_loci + 1)
            ]
            record = asdict(replace(outcome, z_scores=None, reusable=None, regions=[]))
            yield Analysed(record, np.array(false, bool), 2 * group + signal)


def measure(traits: Sequence[Analysed]) -> Iterator[dict[str, object]]:
    """For the whole list and for each cut: the loci, the false ones, and how many were stated."""
    estimate = estimate_run([each.record for each in traits], SETTINGS)
    q_values = np.concatenate(estimate.q_values)
    false = np.concatenate([each.false for each in traits])
    groups = np.repeat([each.group for each in traits], [len(each.false) for each in traits])
    for cut in (1, *CUTS):
        kept = q_values <= cut
        stated = kept.sum() * q_values[kept].max(initial=0)
        yield {
            "list": f"q ≤ {cut}" if cut < 1 else "all",
            "loci": kept.sum(),
            "false": (false & kept).sum(),
            "stated": stated if cut < 1 else estimate.false_loci.sum(),
            "variance": (np.bincount(groups[false & kept]) ** 2).sum(),
        }


def judge(rows: pd.DataFrame) -> pd.DataFrame:
    """Totals over the repeats. A count's variance is at least Poisson's at the limit tested."""
    table = rows.groupby(["genotypes", "null", "list"], sort=False).sum()
    false, stated = table["false"], table["stated"]
    low = false - _Z * np.sqrt(np.maximum(table["variance"], stated)) > stated
    high = false + _Z * np.sqrt(np.maximum(table["variance"], stated / 2)) < stated / 2
    table["margin"] = _Z * np.sqrt(table.pop("variance"))
    table["verdict"] = np.select([low, high], ["FAIL: too low", "FAIL: too high"], "pass")
    return table


def population_of(name: str, data: Path) -> cohorts.Population:
    rng = Streams(("phenome", name)).generator()
    if name == "independent":
        return cohorts.independent(N_SAMPLES, 10_000, rng).with_missing_calls(0.005, rng)
    linked = cohorts.from_hapmap(data / "hapmap3", [name], N_SAMPLES, 1, rng)
    return linked.with_missing_calls(0.005, rng)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m validation.phenome", description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA, help="holds hapmap3/")
    names = ["CEU", "independent"]
    parser.add_argument("--genotypes", nargs="+", choices=names, default=names)
    parser.add_argument("--repeats", type=int, default=1, help="phenomes of each kind")
    options, rows = parser.parse_args(), []
    for name in options.genotypes:
        population = population_of(name, options.data)
        streams = analyse(population, name, False), analyse(population, name, True)
        for _ in range(options.repeats):
            null, others = (
                list(islice(streams[0], N_TRAITS)),
                list(islice(streams[1], N_TRAITS // 2)),
            )
            for share in NULL_SHARES:
                n_null = round(share * N_TRAITS)
                found = measure(null[:n_null] + others[: N_TRAITS - n_null])
                rows += [{"genotypes": name, "null": f"{share:.0%}"} | row for row in found]
    table = judge(pd.DataFrame(rows))
    print(table.to_string(float_format="%.1f"))
    return int((table["verdict"] != "pass").any())


if __name__ == "__main__":
    sys.exit(main())
