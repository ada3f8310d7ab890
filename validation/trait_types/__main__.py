"""Error rates, power, p-values and effects for times to an event and ordered categories."""

import argparse
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtr, stdtrit

from screen_trex.analysis.admission import new_batch
from screen_trex.analysis.phenotype import prepare_traits
from screen_trex.records.settings import Settings
from screen_trex.records.trait import Trait
from screen_trex.simulation.imputation import impute
from screen_trex.simulation.li_stephens import sample_population
from screen_trex.simulation.panel import hapmap_panel
from screen_trex.trait_types import type_of
from trex_core import DosageGenotypes, Streams

from .. import DATA
from ..cohorts.related import RELATED, RelatedPopulation, examine, simulated
from ..error_rates.methods import run_selectors
from ..error_rates.related_methods import score
from ..error_rates.related_scenarios import RelatedScenario, draw_related_trait
from .against_r import distances
from .outcomes import OUTCOMES

_RARE, _COMMON, _LOWEST, _MIDDLE, _EVEN = OUTCOMES
# For each cohort, its outcomes, with the share of the liability's variance that ten loci have.
_SCENARIOS = {
    "CEU": [
        *((_RARE, 0.75), (_COMMON, 0.16), (_LOWEST, 0.25), (_MIDDLE, 0.2), (_EVEN, 0.1)),
        *((_RARE, 0), (_LOWEST, 0), (_MIDDLE, 0)),
    ],
    "CEU, imputed": [(_RARE, 0.75), (_LOWEST, 0.25)],
    "sibships": [(_RARE, 0.6), (_COMMON, 0.12), (_LOWEST, 0.2)],
    "mice": [(_COMMON, 0.3), (_LOWEST, 0.5)],
}
_FEWER_RUNS = {"sibships": 2, "mice": 4}
_N_SAMPLES, _IMPUTATION_R2, _ENVIRONMENT = 5000, 0.8, 0.2
_LEVELS = 1e-3, 1e-4
_LIMITS = {"false loci": 1, "FDR": Settings().target_fdr} | {f"p < {p:g}": 1.5 for p in _LEVELS}
_MOST_DISTANCE = 0.01


def _population(name: str, data: Path) -> RelatedPopulation:
    rng = Streams(("trait types", name)).generator()
    if name in RELATED:
        return RELATED[name](data, rng)
    panel = hapmap_panel(data / "hapmap3", "CEU").take(slice(0, 15_000, 10))
    calls = [sample_population(panel, _N_SAMPLES, rng) for _ in range(10)]
    population = examine(*simulated(calls, panel.position, rng), [np.arange(_N_SAMPLES)], "none")
    if name == "CEU":
        return population
    dosages = np.vstack([impute(each.T, _IMPUTATION_R2, rng) for each in calls])
    imputed = DosageGenotypes.from_dosages(dosages.T)
    return replace(population, cohort=replace(population.cohort, genotypes=imputed))


def _draw(
    scenario: RelatedScenario, outcome: str, population: RelatedPopulation, run: int
) -> tuple[Trait, np.ndarray]:
    rng = Streams((scenario.name, outcome, run)).generator()
    liability, causal = draw_related_trait(scenario, population, rng)
    age, added = rng.standard_normal(len(liability)), population.covariates
    covariates = np.column_stack([age, *([] if added is None else [added])])
    trait = OUTCOMES[outcome](liability, age, rng)
    return replace(trait, name=f"{outcome} {run}", covariates=covariates), causal


def _run(
    scenario: RelatedScenario, outcome: str, population: RelatedPopulation, run: int
) -> dict[str, float]:
    """The causal variants are untyped, and the p-values are those of chromosomes without any."""
    trait, causal = _draw(scenario, outcome, population, run)
    cohort, settings = population.cohort, Settings(seed=run)
    batch = new_batch(cohort, settings)
    phenotype = prepare_traits(batch, cohort, [trait], settings)[1][0].phenotype
    phenotype.keep = phenotype.eligible & ~np.isin(np.arange(len(population.null)), causal)
    scores = {
        method: score(scenario, population, causal, chosen.selected, chosen.loci)
        for method, chosen in run_selectors(batch)
    }
    ratios, fit = type_of(trait).ratio_model(trait, phenotype.data()), phenotype.fit
    assert ratios is not None
    null = phenotype.eligible & (population.null | (not scenario.has_signal))
    z_scores = ratios.calibrated(phenotype.z_scores(), (fit.columns, fit.effects) if fit else None)
    p_values = 2 * ndtr(-np.abs(z_scores[null]))
    return {
        "false loci": scores["ordinary"]["false"],
        "TPP, screen": scores["ordinary"]["tpp"],
        "FDR": scores["T-Rex"]["fdp"],
        "TPP, T-Rex": scores["T-Rex"]["tpp"],
        **{f"p < {level:g}": float(np.mean(p_values < level) / level) for level in _LEVELS},
    }


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m validation.trait_types", description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA, help="holds hapmap3/ and mice/")
    parser.add_argument("--runs", type=int, default=40, help="fewer are made with relatives")
    parser.add_argument("--cohorts", nargs="+", choices=list(_SCENARIOS), default=list(_SCENARIOS))
    options, rows, compared = parser.parse_args(), [], {}
    if not shutil.which("Rscript"):
        parser.error("Rscript is not on the PATH. Install R, with survival and ordinal.")
    for name in options.cohorts:
        population = _population(name, options.data)
        for outcome, share in _SCENARIOS[name]:
            scenario = RelatedScenario(name, loci=share, environment=_ENVIRONMENT)
            labels = {"cohort": name, "outcome": outcome, "causal": 10 if share else 0}
            runs = range(max(options.runs // _FEWER_RUNS.get(name, 1), 2))
            rows += [labels | _run(scenario, outcome, population, run) for run in runs]
            if share and name not in RELATED:
                trait, rng = _draw(scenario, outcome, population, 0)[0], np.random.default_rng(0)
                compared[name, outcome] = distances(population.cohort, trait, rng)

    groups = pd.DataFrame(rows).groupby(["cohort", "outcome", "causal"], sort=False)
    means, margins = groups.mean(), groups.sem().mul(stdtrit(groups.size() - 1, 0.975), axis=0)
    failed = ((means - margins)[list(_LIMITS)] > pd.Series(_LIMITS)).any(axis=1)
    table = means.map("{:.2f}".format) + margins.map(" ± {:.2f}".format)
    print("False loci are the ordinary screen's, and the FDR is T-Rex's. The p-value columns have")
    print("the share below a level, over that level.")
    print(table.assign(runs=groups.size(), failed=failed).to_string())
    apart = pd.DataFrame.from_dict(compared, orient="index")
    if compared:
        print("\nThe largest distance from R, in standard errors\n", apart.round(4).to_string())
    unlike_r = any(
        not (each["log ratio"] <= _MOST_DISTANCE and each["standard error"] <= _MOST_DISTANCE)
        for each in compared.values()
    )
    return int(failed.any() or unlike_r)


if __name__ == "__main__":
    sys.exit(main())
