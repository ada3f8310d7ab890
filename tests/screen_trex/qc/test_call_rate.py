import numpy as np
import pytest

from screen_trex.records.settings import QcSettings, Settings
from screen_trex.relatedness.choice import Markers
from tests.screen_trex.hard_cohorts import cohort_of, examined, outcome_of, unlinked


@pytest.mark.parametrize(("incomplete", "applied", "removed"), [(50, 0.95, 50), (600, 0.2, 0)])
def test_a_few_bad_variants_go_and_calls_missing_by_design_stay(incomplete, applied, removed):
    rng = np.random.default_rng(0)
    calls = unlinked(rng, 400, 1000)
    calls[:, :incomplete][rng.random((400, incomplete)) < 0.3] = np.nan
    population = examined(cohort_of(calls, np.arange(1000) // 100), "none")
    outcome = outcome_of(population, rng.standard_normal(400))
    assert (outcome.min_call_rate, outcome.qc_removed["call_rate"]) == (applied, removed)
    strict = Settings(qc=QcSettings(min_call_rate=0.95))
    assert (
        outcome_of(population, rng.standard_normal(400), qc=strict.qc).qc_removed["call_rate"]
        == incomplete
    )
    # The search for structure keeps its markers whatever the filter.
    assert len(Markers.find(population.cohort, np.ones(400, bool), strict).common) == 1000 - removed
