"""The named checks. One fails if its whole 95% Monte Carlo interval lies above its limit.

Of the false alarms, a single one fails.
"""

from collections.abc import Iterator, Sequence

import pandas as pd

from .methods import SETTINGS
from .related_scenarios import RelatedScenario
from .scenarios import Scenario

AnyScenario = Scenario | RelatedScenario
TPP_SHORTFALL = "TPP below the mixed model, T-Rex"
TPP_BELOW_GUESSES = "TPP below best guesses, T-Rex"

FALSE_ALARMS = "warnings of an unreported signal"
_Z = 1.96
_MOST_TPP_LOST = 0.03


def _quantities(
    scenario: AnyScenario, runs: pd.DataFrame
) -> Iterator[tuple[str, pd.Series, float]]:
    table = runs.pivot(
        index="run", columns=["family", "method"], values=["false", "fdp", "tpp", "alarm"]
    ).astype(float)
    for method in ("ordinary", "confidence"):
        yield f"false loci, {method}", table["false", "ours", method], 1
    yield "FDR, T-Rex", table["fdp", "ours", "T-Rex"], SETTINGS.target_fdr
    if scenario.name.endswith("no causal"):
        yield FALSE_ALARMS, table["alarm", "ours", "T-Rex"], 0
    if isinstance(scenario, RelatedScenario):
        # With untyped causes that model reports several false loci for each true one.
        if scenario.has_signal and not scenario.untyped:
            theirs = table["tpp", "mixed model", "Bonferroni"]
            yield TPP_SHORTFALL, theirs - table["tpp", "ours", "T-Rex"], 0
    elif scenario.imputation_r2 and scenario.n_causal:
        lost = table["tpp", "best guesses", "T-Rex"] - table["tpp", "ours", "T-Rex"]
        yield TPP_BELOW_GUESSES, lost, 0
    elif scenario.needs_no_weights:
        for method in ("ordinary", "confidence", "T-Rex"):
            lost = table["tpp", "no weights", method] - table["tpp", "ours", method]
            yield f"TPP lost to weights, {method}", lost, _MOST_TPP_LOST


def run_checks(scenarios: Sequence[AnyScenario], runs: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for scenario in scenarios:
        for check, values, limit in _quantities(scenario, runs[runs.scenario == scenario.name]):
            mean, margin = values.mean(), _Z * values.sem() * (check != FALSE_ALARMS)
            verdict = "pass" if mean - margin <= limit else "FAIL"
            verdict = verdict if scenario.promised else "not promised"
            rows.append((scenario.name, check, len(values), mean, margin, limit, verdict))
    columns = ["scenario", "check", "runs", "mean", "margin", "limit", "verdict"]
    return pd.DataFrame(rows, columns=columns)
