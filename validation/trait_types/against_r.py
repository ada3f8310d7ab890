"""The reported ratios, and those of the summary statistics, against R's coxph and clm."""

import io
import subprocess

import numpy as np
import pandas as pd

from screen_trex.analysis.phenotype import resolve_with_trex
from screen_trex.analysis.summary_statistics import summary_statistics
from screen_trex.records.cohort import Cohort
from screen_trex.records.settings import Settings
from screen_trex.records.trait import Trait

_N_OTHERS = 15
_SCRIPT = """
d <- read.csv(file("stdin"))
for (name in grep("^v", names(d), value = TRUE)) {
  d$x <- d[[name]]
  fit <- if (is.null(d$time)) ordinal::clm(factor(y) ~ age + x, data = d) else
    survival::coxph(survival::Surv(entry, time, y) ~ age + x, data = d)
  cat(coef(fit)[["x"]], sqrt(vcov(fit)["x", "x"]), "\\n")
}
"""


def _fits_in_r(cohort: Cohort, trait: Trait, variants: np.ndarray) -> np.ndarray:
    """Log ratios and their standard errors. A missing call is the mean here too."""
    assert trait.covariates is not None
    table = pd.DataFrame({"y": trait.values, "age": trait.covariates[:, 0]})
    if trait.follow_up is not None:
        table[["entry", "time"]] = np.maximum(trait.follow_up, -1)
    table = table.dropna()
    calls = pd.DataFrame(cohort.genotypes.to_dense(variants)[table.index], table.index, dtype=float)
    text = table.join(calls.fillna(calls.mean()).add_prefix("v")).to_csv(index=False)
    command = ["Rscript", "-e", _SCRIPT]
    printed = subprocess.run(command, input=text, stdout=subprocess.PIPE, text=True, check=True)
    return np.loadtxt(io.StringIO(printed.stdout), ndmin=2).T


def distances(cohort: Cohort, trait: Trait, rng: np.random.Generator) -> dict[str, float]:
    """The largest, in R's standard errors. The files' other variants are common ones."""
    found = resolve_with_trex(cohort, trait, Settings()).discoveries
    ((_, written),) = summary_statistics(cohort, [trait], Settings())
    assert written is not None
    if not found:
        raise RuntimeError(f"Nothing was selected for {trait.name}, so nothing can be compared.")
    selected, n = np.array([each.variant for each in found], int), len(found)
    common = written.variants[np.abs(written.effects.frequency - 0.5) < 0.4]
    variants = np.append(selected, rng.choice(common, _N_OTHERS, replace=False))
    beta, error = _fits_in_r(cohort, trait, variants)
    in_files = np.abs(written.effects.beta[np.searchsorted(written.variants, variants)] - beta)
    reported = np.array([(each.beta, each.standard_error) for each in found]).T
    apart = np.abs(reported - [beta[:n], error[:n]]) / error[:n]
    return {
        "selected": n,
        "log ratio": apart[0].max(),
        "standard error": apart[1].max(),
        "files, selected": (in_files / error)[:n].max(),
        "files, others": (in_files / error)[n:].max(),
    }
