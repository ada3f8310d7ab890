"""A small seeded part of the validation."""

import numpy as np
import pandas as pd

from screen_trex.simulation.panel import Panel
from screen_trex.simulation.pedigree import Pedigree
from validation.cohorts import unrelated as cohorts
from validation.cohorts.related import examine, simulated
from validation.error_rates.checks import run_checks
from validation.error_rates.methods import run_once
from validation.error_rates.mixed_model import MixedModel
from validation.error_rates.presentation import plot_checks
from validation.error_rates.related_methods import run_related
from validation.error_rates.related_scenarios import RelatedScenario
from validation.error_rates.scenarios import all_scenarios

NAMES = ("independent: 0.5% cases, no causal", "independent: 50% cases, 10 causal")


def test_checks_pass_for_us_and_fail_for_the_published_method(tmp_path):
    population = cohorts.independent(3000, 3000, np.random.default_rng(0))
    scenarios = [each for each in all_scenarios() if each.name in NAMES]
    runs = pd.DataFrame(
        row for each in scenarios for run in range(25) for row in run_once(each, population, run)
    )
    checks = run_checks(scenarios, runs)
    assert list(checks.verdict) == ["pass"] * 10
    swapped = runs.replace({"family": {"ours": "published", "published": "ours"}})
    verdicts = run_checks(scenarios, swapped).set_index(["scenario", "check"]).verdict
    assert verdicts[NAMES[0], "false loci, ordinary"] == "FAIL"
    assert verdicts[NAMES[0], "FDR, T-Rex"] == "FAIL"
    plot_checks(checks, tmp_path / "checks.png")
    assert (tmp_path / "checks.png").stat().st_size


def test_the_checks_for_relatives_pass_with_a_model_and_fail_without():
    rng, pedigree = np.random.default_rng(0), Pedigree()
    people = [each for _ in range(150) for each in pedigree.children(6)]
    position = 200_000 * np.arange(1, 601)
    haplotypes = (rng.random((600, 400)) < rng.uniform(0.1, 0.5, (600, 1))).astype(np.uint8)
    panel = Panel("", haplotypes, position, position / 1e6, position, position)
    cohort = simulated((pedigree.dosages(panel, rng)[people] for _ in range(6)), position, rng)
    scenarios = [
        RelatedScenario("", environment=0.4),
        RelatedScenario("", environment=0.2, loci=0.35),
    ]
    verdicts = {}
    for model in ("sparse", "none"):
        population = examine(*cohort, [np.arange(900) // 6], model)
        peer = MixedModel(population) if model == "sparse" else None
        chosen = scenarios if peer else scenarios[:1]
        rows = [run_related(each, population, peer, run) for each in chosen for run in range(8)]
        verdicts[model] = list(run_checks(chosen, pd.concat(map(pd.DataFrame, rows))).verdict)
    assert verdicts["sparse"] == ["pass"] * 8
    assert verdicts["none"][::2] == ["FAIL", "FAIL"]
