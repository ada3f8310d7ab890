"""Simulate the scenarios, check the stated error rates, and exit with 1 if a check fails."""

import argparse
import multiprocessing
import os
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, partial
from itertools import groupby
from pathlib import Path

import pandas as pd
import scipy.linalg  # noqa: F401  (the limit on threads reaches only what is loaded)
from threadpoolctl import threadpool_limits

from trex_core import Streams, warm_up

from . import DATA, ROOT
from .cohorts import unrelated as cohorts
from .cohorts.imputed import with_imputation
from .cohorts.related import RELATED
from .error_rates.checks import AnyScenario, run_checks
from .error_rates.headline import plot_error_rates, plot_power
from .error_rates.methods import RUNS_TO_COMPARE, run_once
from .error_rates.mixed_model import MixedModel
from .error_rates.presentation import plot_checks, plot_methods, update_docs
from .error_rates.related_methods import run_related
from .error_rates.related_scenarios import SLOW, RelatedScenario, related_scenarios
from .error_rates.scenarios import Scenario, all_scenarios

N_SAMPLES, N_INDEPENDENT = 5000, 10_000
# Uncorrected structure makes long paths, so the two populations get a shorter genome.
N_CHROMOSOMES = {"CEU": 3, "CEU+MKK": 1, "imputed": 1}

Runner = Callable[[int], list[dict[str, object]]]
# Forked workers find the genotypes here, without a copy.
_current: list[Runner] = []


def _run(run: int) -> list[dict[str, object]]:
    return _current[0](run)


def _unrelated(name: str, scenarios: Sequence[Scenario], data: Path) -> Iterator[Runner]:
    rng = Streams((name,)).generator()
    if name == "independent":
        base = cohorts.independent(N_SAMPLES, N_INDEPENDENT, rng)
    else:
        panels = name.replace("imputed", "CEU").split("+")
        base = cohorts.from_hapmap(data / "hapmap3", panels, N_SAMPLES, N_CHROMOSOMES[name], rng)

    @lru_cache(maxsize=1)
    def imputed(r2: float) -> cohorts.Population:
        return with_imputation(base, r2, Streams((name, str(r2))).generator())

    for scenario in scenarios:
        population = imputed(scenario.imputation_r2) if scenario.imputation_r2 else base
        if scenario.missing_calls:
            rng = Streams((name, "missing")).generator()
            population = base.with_missing_calls(scenario.missing_calls, rng)
        if scenario.components:
            _ = population.components  # once, before the fork
        yield partial(run_once, scenario, population)


def _related(name: str, scenarios: Sequence[RelatedScenario], data: Path) -> Iterator[Runner]:
    population = RELATED[name](data, Streams((name,)).generator())
    print(f"{name}: {population.relatedness.model} ({population.relatedness.reason})", flush=True)
    peer = MixedModel(population) if any(each.has_signal for each in scenarios) else None
    for scenario in scenarios:
        yield partial(run_related, scenario, population, peer if scenario.has_signal else None)


def _runs_file(out: Path, scenario: AnyScenario) -> Path:
    return out / "runs" / (re.sub(r"[^\w.+]+", "-", scenario.name) + ".tsv")


def _simulate(scenarios: list[AnyScenario], options: argparse.Namespace) -> None:
    for name, members in groupby(scenarios, lambda each: each.genotypes):
        group, count = list(members), options.runs // (2 if name in SLOW else 1)
        runners = (_related if name in RELATED else _unrelated)(name, group, options.data)
        for scenario, runner in zip(group, runners, strict=True):
            _current[:] = [runner]
            runs = range(count if scenario.promised else min(count, RUNS_TO_COMPARE))
            with multiprocessing.get_context("fork").Pool(options.cores) as pool:
                rows = [row for rows in pool.map(_run, runs, 2) for row in rows]
            pd.DataFrame(rows).to_csv(_runs_file(options.out, scenario), sep="\t", index=False)
            print("ran", scenario.name, flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m validation", description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("results/validation"))
    parser.add_argument("--data", type=Path, default=DATA, help="holds the public data sets")
    parser.add_argument(
        "--runs", type=int, default=200, help="per scenario; half for the slow cohorts"
    )
    parser.add_argument("--cores", type=int, default=os.cpu_count())
    parser.add_argument("--only", default="", help="a regular expression for scenario names")
    parser.add_argument("--resume", action="store_true", help="keep the finished scenarios in OUT")
    parser.add_argument("--docs", action="store_true", help="rewrite the manual's results")
    options = parser.parse_args()
    known = [*all_scenarios(), *related_scenarios()]
    scenarios = [each for each in known if re.search(options.only, each.name)]
    if not scenarios:
        parser.error(f"no scenario's name matches {options.only!r}")
    done = {each for each in scenarios if options.resume and _runs_file(options.out, each).exists()}
    to_run = [each for each in scenarios if each not in done]
    needs_hapmap = any(each.genotypes != "independent" for each in to_run)
    if needs_hapmap and not (options.data / "hapmap3").is_dir():
        parser.error(f"no hapmap3/ in {options.data}; give --data, or --only independent")
    (options.out / "runs").mkdir(parents=True, exist_ok=True)
    with threadpool_limits(1):
        warm_up()
        _simulate(to_run, options)

    runs = pd.concat(pd.read_csv(_runs_file(options.out, each), sep="\t") for each in scenarios)
    checks = run_checks(scenarios, runs)
    measures = ["loci", "false", "stated", "fdp", "tpp", "alarm"]
    methods = runs.groupby(["scenario", "family", "method"], sort=False)[measures].mean()
    checks.to_csv(options.out / "checks.tsv", sep="\t", index=False)
    methods.to_csv(options.out / "methods.tsv", sep="\t")
    plot_checks(checks, options.out / "checks.png")
    plot_methods(methods, options.out / "methods.png")
    promised = [each.name for each in scenarios if each.promised]
    plot_error_rates(methods, promised, options.out / "error_rates.png")
    plot_power(methods, options.out / "power.png")
    if options.docs:
        update_docs(checks, methods, options.out, ROOT / "docs")
    print(checks.to_string(index=False, float_format="%.3f"))
    print(checks.verdict.value_counts().to_string())
    return int((checks.verdict == "FAIL").any())


if __name__ == "__main__":
    sys.exit(main())
