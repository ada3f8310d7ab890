"""A small seeded part of the validation."""

import numpy as np
import pandas as pd

from validation import cohorts
from validation.checks import run_checks
from validation.methods import run_once
from validation.presentation import plot_checks
from validation.scenarios import all_scenarios

NAMES = ("independent: 0.5% cases, no causal", "independent: 50% cases, 10 causal")


def test_checks_pass_for_us_and_fail_for_the_published_method(tmp_path):
    population = cohorts.independent(3000, 3000, np.random.default_rng(0))
    scenarios = [each for each in all_scenarios() if each.name in NAMES]
    runs = pd.DataFrame(
        row for each in scenarios for run in range(25) for row in run_once(each, population, run)
    )
    checks = run_checks(scenarios, runs)
    assert list(checks.verdict) == ["pass"] * 9
    swapped = runs.replace({"family": {"ours": "published", "published": "ours"}})
    verdicts = run_checks(scenarios, swapped).set_index(["scenario", "check"]).verdict
    assert verdicts[NAMES[0], "false loci, ordinary"] == "FAIL"
    assert verdicts[NAMES[0], "FDR, T-Rex"] == "FAIL"
    plot_checks(checks, tmp_path / "checks.png")
    assert (tmp_path / "checks.png").stat().st_size
