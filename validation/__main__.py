"""Simulate the scenarios, check the stated error rates, and exit with 1 if a check fails."""

import argparse
import multiprocessing
import os
import re
import sys
from itertools import groupby
from pathlib import Path

import pandas as pd
from threadpoolctl import threadpool_limits

from trex_core import warm_up
from trex_core.streams import Streams

from . import cohorts
from .checks import run_checks
from .methods import run_once
from .presentation import plot_checks, plot_methods, update_docs
from .scenarios import Scenario, all_scenarios

N_SAMPLES, N_INDEPENDENT = 5000, 10_000
# Uncorrected structure makes long paths, so the two populations get a shorter genome.
N_CHROMOSOMES = {"CEU": 3, "CEU+MKK": 1}
ROOT = Path(__file__).resolve().parents[1]

# Forked workers find the genotypes here, without a copy.
_current: list[tuple[Scenario, cohorts.Population]] = []


def _run(run: int) -> list[dict[str, object]]:
    return run_once(*_current[0], run)


def _population(name: str, data: Path) -> cohorts.Population:
    rng = Streams((name,)).generator()
    if name == "independent":
        return cohorts.independent(N_SAMPLES, N_INDEPENDENT, rng)
    return cohorts.from_hapmap(
        data / "hapmap3", name.split("+"), N_SAMPLES, N_CHROMOSOMES[name], rng
    )


def _runs_file(out: Path, scenario: Scenario) -> Path:
    return out / "runs" / (re.sub(r"[^\w.+]+", "-", scenario.name) + ".tsv")


def _simulate(scenarios: list[Scenario], options: argparse.Namespace) -> None:
    for name, group in groupby(scenarios, lambda each: each.genotypes):
        base = _population(name, options.data)
        for scenario in group:
            population = base
            if scenario.missing_calls:
                rng = Streams((name, "missing")).generator()
                population = base.with_missing_calls(scenario.missing_calls, rng)
            if scenario.components:
                _ = population.components  # once, before the fork
            _current[:] = [(scenario, population)]
            with multiprocessing.get_context("fork").Pool(options.cores) as pool:
                rows = [row for rows in pool.map(_run, range(options.runs), 2) for row in rows]
            pd.DataFrame(rows).to_csv(_runs_file(options.out, scenario), sep="\t", index=False)
            print("ran", scenario.name, flush=True)


def main() -> int:
    data = os.environ.get("SCREEN_TREX_DATA", ROOT.parent / "shared" / "data")
    parser = argparse.ArgumentParser(prog="python -m validation", description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("results/validation"))
    parser.add_argument("--data", type=Path, default=Path(data), help="holds hapmap3/")
    parser.add_argument("--runs", type=int, default=200, help="per scenario")
    parser.add_argument("--cores", type=int, default=os.cpu_count())
    parser.add_argument("--only", default="", help="a regular expression for scenario names")
    parser.add_argument("--resume", action="store_true", help="keep the finished scenarios in OUT")
    parser.add_argument("--docs", action="store_true", help="rewrite docs/validation.md's results")
    options = parser.parse_args()
    scenarios = [each for each in all_scenarios() if re.search(options.only, each.name)]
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
    measures = ["loci", "false", "stated", "fdp", "tpp"]
    methods = runs.groupby(["scenario", "family", "method"], sort=False)[measures].mean()
    checks.to_csv(options.out / "checks.tsv", sep="\t", index=False)
    methods.to_csv(options.out / "methods.tsv", sep="\t")
    plot_checks(checks, options.out / "checks.png")
    plot_methods(methods, options.out / "methods.png")
    if options.docs:
        update_docs(checks, methods, options.out, ROOT / "docs")
    print(checks.to_string(index=False, float_format="%.3f"))
    print(checks.verdict.value_counts().to_string())
    return int((checks.verdict == "FAIL").any())


if __name__ == "__main__":
    sys.exit(main())
