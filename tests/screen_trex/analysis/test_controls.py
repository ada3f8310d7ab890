import numpy as np
import pytest

from screen_trex.analysis.controls import permuted
from screen_trex.records.trait import Trait


@pytest.mark.parametrize("seed", range(5))
def test_values_move_with_their_covariates_within_the_traits_samples(seed):
    rng = np.random.default_rng(seed)
    values = np.arange(200.0)
    covariates = np.column_stack([2 * values, -values])
    values[rng.choice(200, 40)] = np.nan
    covariates[rng.choice(200, 20), 1] = np.nan
    used = ~np.isnan(values + covariates[:, 1])
    trait = Trait("t", values, covariates=covariates)

    copy = permuted(trait, "t (permuted 1)", seed)

    np.testing.assert_array_equal(~np.isnan(copy.values + copy.covariates[:, 1]), used)
    np.testing.assert_array_equal(np.sort(copy.values[used]), values[used])
    np.testing.assert_array_equal(copy.covariates[used, 0], 2 * copy.values[used])
    assert np.mean(copy.values[used] == values[used]) < 0.1
    np.testing.assert_array_equal(permuted(trait, copy.name, seed).values, copy.values)
    assert np.mean(permuted(trait, "t (permuted 2)", seed).values == copy.values) < 0.3
