"""Factors, their updates and sketches, against explicit matrices."""

import numpy as np
import pytest
from scipy.stats import chi2

from trex_core.relatives import sketch
from trex_core.relatives.triangle import cholesky
from trex_core.relatives.whitening import Whitening


def test_a_factor_does_not_depend_on_the_threads_or_the_lower_triangle():
    Z = np.random.default_rng(0).normal(size=(1400, 50))
    V = np.float32(Z @ Z.T / 50 + np.eye(1400))
    R = np.triu(cholesky(V.copy()))
    np.testing.assert_allclose(R.T @ R, V, atol=1e-5)
    np.testing.assert_array_equal(np.triu(cholesky(np.triu(V), threads=2)), R)


@pytest.mark.parametrize(("n", "n_markers"), [(40, 0), (40, 90), (257, 1), (600, 300)])
def test_an_update_whitens_by_what_is_left(n, n_markers):
    rng = np.random.default_rng(n)
    others, Z = rng.normal(size=(30, n)) / 8, rng.normal(size=(n_markers, n)) / 20
    Z[-1:] = Z[:1]
    left = others.T @ others + 0.3 * np.eye(n)
    whitening = Whitening(np.float32(left + Z.T @ Z)).without(np.float32(Z))
    W = whitening.apply(np.eye(n)).T
    np.testing.assert_allclose(W @ left @ W.T, np.eye(n), atol=1e-4)
    np.testing.assert_allclose(whitening.apply_transposed(np.eye(n)), W, atol=1e-4)
    assert np.ptp(W.sum(axis=1)) < 1e-4


def test_an_update_that_would_lose_its_digits_is_refused():
    Z = np.random.default_rng(0).normal(size=(3, 300))
    with pytest.raises(np.linalg.LinAlgError):
        Whitening(np.float32(Z.T @ Z + 0.02 * np.eye(300))).without(np.float32(Z))


def test_a_sketchs_bound_fails_less_than_once_in_a_million():
    assert chi2.sf(sketch.PROBES * sketch._MOST_OVERESTIMATE**2, sketch.PROBES) < 1e-6
