"""The p-values of diseases on which no variant has an effect: python -m validation.rare_diseases"""

import argparse
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtr

from screen_trex.analysis.phenotype import screen_traits
from screen_trex.analysis.summary_statistics import summary_statistics
from screen_trex.records.cohort import Cohort
from screen_trex.records.settings import Settings
from screen_trex.records.trait import Trait
from trex_core import Streams

from . import DATA
from .cohorts.related import RELATED
from .error_rates.scenarios import observe
from .phenome import population_of

LEVELS = 1e-3, 1e-4, 1e-5
_MOST_EXCESS = 1.5


def _p_values(cohort: Cohort, trait: Trait) -> dict[str, np.ndarray]:
    (plotted,) = screen_traits(cohort, [trait], Settings())
    found = {"plots": 2 * ndtr(-np.abs(plotted.z_scores[~np.isnan(plotted.z_scores)]))}
    if cohort.kinship is None:
        for name, binary in (("files", True), ("linear", False)):
            same = Trait(trait.name, trait.values, binary, trait.covariates)
            ((_, statistics),) = summary_statistics(cohort, [same], Settings())
            found[name] = 10**-statistics.effects.neg_log_10_p_value
    return found


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m validation.rare_diseases", description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA, help="holds hapmap3/ and mice/")
    parser.add_argument("--runs", type=int, default=60, help="a quarter as many for the mice")
    options, rows = parser.parse_args(), []
    unrelated = population_of("CEU", options.data).cohort
    mice = RELATED["mice"](options.data, Streams(("mice",)).generator())
    for name, cohort, share, groups in (
        ("CEU, 1% cases", unrelated, 0.01, None),
        ("CEU, 5% cases", unrelated, 0.05, None),
        ("mice, 2% cases", mice.cohort, 0.02, mice.environments[0]),
    ):
        for run in range(options.runs // (1 if groups is None else 4)):
            rng = Streams((name, run)).generator()
            age, noise = rng.standard_normal((2, cohort.genotypes.n_samples))
            shared = 0 if groups is None else 0.5 * rng.standard_normal(groups.max() + 1)[groups]
            values = observe(noise + 0.7 * age + shared, "gaussian", share)
            for source, p in _p_values(
                cohort, Trait(f"{name} {run}", values, True, age[:, None])
            ).items():
                rows += [(name, source, level, np.mean(p < level) / level) for level in LEVELS]
    ratios = pd.DataFrame(rows, columns=["cohort", "p-values", "level", "ratio"])
    table = ratios.groupby(["cohort", "p-values", "level"], sort=False)["ratio"].agg(
        ["mean", "sem"]
    )
    table["margin"] = 1.96 * table.pop("sem")
    print("The share of p-values below a level, over that level\n", table.round(2).to_string())
    ours = table.drop("linear", level="p-values")
    return int((ours["mean"] - ours["margin"] > _MOST_EXCESS).any())


if __name__ == "__main__":
    sys.exit(main())
