"""The reported hazard and odds ratios against stored results of R's `coxph` and `clm`."""

import numpy as np
import pytest

from screen_trex.analysis.phenotype import resolve_with_trex
from screen_trex.records.cohort import Cohort
from screen_trex.records.settings import Settings
from screen_trex.records.trait import Trait
from tests.fixtures.r_fits import read_dosages, read_table
from trex_core import PackedGenotypes


def trait_of(model):
    table = read_table("traits").astype(float)
    age = table[["age"]].to_numpy()
    if model in table:
        return Trait(model, table[model].to_numpy(), covariates=age, ordinal=True)
    if model == "from_start":
        table["entry"] = -np.inf
    follow_up = table[["entry", "time"]].to_numpy()
    return Trait(model, table["event"].to_numpy(), covariates=age, follow_up=follow_up)


@pytest.mark.parametrize("model", ["from_start", "late_entry", "even_grades", "skewed_grades"])
def test_selected_variants_have_the_ratios_and_errors_of_r(model):
    genotypes = PackedGenotypes.from_dosages(read_dosages())
    p = genotypes.n_variants
    cohort = Cohort(genotypes, np.zeros(p, np.int64), 10**6 * np.arange(p), np.ones(p, bool))
    found = resolve_with_trex(cohort, trait_of(model), Settings(fine_mapping=False)).discoveries
    theirs = read_table("ratios").query("model == @model").set_index("variant")
    assert found
    for ours in found:
        beta, error = theirs.loc[ours.variant, ["beta", "standard_error"]]
        # The limit of validation.trait_types: a hundredth of a standard error.
        assert (ours.beta, ours.standard_error) == pytest.approx((beta, error), abs=0.01 * error)
