"""A gene's one p-value, the run's q-values, and the synonymous control."""

import numpy as np
import pytest
from scipy import stats

from screen_trex.rare_variants.pooling import pool_genes, synonymous_notices
from screen_trex.rare_variants.testing import GeneScores, cauchy


def test_equal_p_values_combine_to_themselves_and_one_alone_pays_for_its_weight():
    strengths, groups = np.array([3, 3, 900, 900, 8, 0.0]), np.array([0, 0, 1, 1, 3, 3])
    found = cauchy(strengths, np.full(6, 0.5), groups, 4)
    np.testing.assert_allclose(found, [3, 900, np.nan, 8 - np.log10(2)], rtol=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_q_values_are_benjamini_and_hochbergs_over_the_traits_without_the_controls(seed):
    rng = np.random.default_rng(seed)
    p_values = rng.random((3, 200)) ** rng.choice([1, 6], (3, 200), p=[0.8, 0.2])
    p_values[rng.random((3, 200)) < 0.1] = np.nan
    p_values[0, 0], marginal = 0.9, np.where(np.arange(200) == 0, 9, 0)
    strengths = dict(zip(("a", "b", 1), -np.log10(p_values), strict=True))
    found = pool_genes(["a", "b"], [1], lambda at: GeneScores(strengths[at], marginal, marginal))
    traits, genes = np.nonzero(np.isfinite(p_values[:2]))
    expected = zip(
        traits, genes, stats.false_discovery_control(p_values[traits, genes]), strict=True
    )
    listed = {(name, int(at)): q for name, own in found.listed.items() for at, q in own.items()}
    assert listed == pytest.approx({("ab"[row], at): q for row, at, q in expected if q <= 0.2})
    assert found.shadows["a"] == [0] and found.totals["null_control_passing"] > 0


def test_only_inflated_synonymous_masks_get_a_warning():
    z_scores = np.abs(np.random.default_rng(0).normal(size=5000))
    even, inflated = (-np.log10(2 * stats.norm.sf(each * z_scores)) for each in (1, 1.2))
    assert not synonymous_notices(even) and not synonymous_notices(np.full(3, np.nan))
    assert [each.code for each in synonymous_notices(inflated)] == ["synonymous_inflated"]
