from dataclasses import replace

import numpy as np

from screen_trex.analysis.phenotype import resolve_with_trex, screen_traits
from screen_trex.association.ratios import RatioTrait
from screen_trex.records.settings import Settings
from screen_trex.records.trait import Trait
from tests.screen_trex.analysis.test_phenotype import cohort_of
from tests.trex_core.helpers import linked_dosages


def test_a_binary_traits_statistics_are_calibrated_once(monkeypatch):
    rng, settings = np.random.default_rng(0), Settings()
    dosages = linked_dosages(rng, 600, 1500, missing=0.01)
    cause = np.nan_to_num(dosages[:, np.nanvar(dosages, axis=0).argmax()])
    cohort, liability = cohort_of(dosages), cause + rng.standard_normal(600)
    disease = Trait("disease", 1.0 * (liability > np.quantile(liability, 0.8)), binary=True)
    reusable = screen_traits(cohort, [disease], settings)[0].reusable
    without = {name: each for name, each in reusable.items() if name != "ratio_scores"}
    afresh = resolve_with_trex(cohort, disease, settings, without)
    monkeypatch.delattr(RatioTrait, "z_scores")
    reused = resolve_with_trex(cohort, disease, settings, reusable)
    assert reused.n_loci
    np.testing.assert_array_equal(reused.z_scores, afresh.z_scores)
    assert replace(reused, z_scores=None, seconds=0) == replace(afresh, z_scores=None, seconds=0)
