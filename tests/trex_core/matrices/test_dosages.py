"""Coded dosages: how well they keep the values, and their kernels against NumPy."""

import pickle

import numpy as np
import pytest

from tests.trex_core.helpers import centred, imputed
from trex_core import DosageGenotypes, MarkerBits, PackedGenotypes, moments, screen, trex
from trex_core.kernels import dosage_coding as coding
from trex_core.matrices.matrix import PassRequest


# Poor common dosages are bell-shaped, and the best fifteen levels keep 98.9% of a Gaussian.
@pytest.mark.parametrize(
    ("frequency", "quality", "least"),
    [(0.01, 0.8, 0.99), (0.99, 0.8, 0.99), (0.3, 0.8, 0.99), (0.3, 0.3, 0.985)],
)
def test_coded_dosages_keep_the_values_and_their_mean(frequency, quality, least):
    dosages = imputed(np.random.default_rng(0), 5000, np.full(30, frequency), quality)
    stored = DosageGenotypes.from_dosages(dosages).to_dense()
    for given, kept in zip(dosages.T, stored.T, strict=True):
        assert np.corrcoef(given, kept)[0, 1] ** 2 >= least
        assert np.polyfit(kept, given, 1) == pytest.approx([1, 0], abs=2e-3)


def test_hard_calls_stay_at_two_bits_and_dosages_take_about_four():
    rng = np.random.default_rng(1)
    dosages = imputed(rng, 5001, np.full(6, 0.3), 0.9)
    dosages[:, ::2] = np.rint(dosages[:, ::2])
    dosages[7] = np.nan
    kinds, calls, coded = coding.encode(dosages.T)
    assert kinds.tolist() == [False, True] * 3
    np.testing.assert_equal(calls, PackedGenotypes.from_dosages(dosages[:, ::2]).packed)
    assert 8 * coded.size / (3 * 5001) < 4.2
    stored = pickle.loads(pickle.dumps(DosageGenotypes.from_dosages(dosages))).to_dense()
    np.testing.assert_equal(stored[:, ::2], dosages[:, ::2])
    np.testing.assert_allclose(stored, dosages, atol=0.15)


@pytest.mark.parametrize("bad", [np.full((3, 2), 2.5), np.full((3, 2), -np.inf), np.ones(3)])
def test_bad_dosages_are_refused(bad):
    with pytest.raises(ValueError, match="dosages must"):
        DosageGenotypes.from_dosages(bad)


@pytest.mark.parametrize("n", [5, 256, 1027, 300_001])
@pytest.mark.parametrize("missing", [0, 0.004, 0.03])
def test_kernel_products_of_dosages(n, missing):
    rng = np.random.default_rng(n)
    dosages = imputed(rng, n, np.linspace(0.05, 0.999, 13), 0.7)
    dosages[:, ::3] = np.rint(dosages[:, ::3])
    dosages[:, 1] = 0.37
    dosages[rng.random(dosages.shape) < missing] = np.nan
    samples = np.flatnonzero((rng.random(n) < 0.95) | (np.arange(n) < 2))
    genotypes = DosageGenotypes.from_dosages(dosages).take(np.delete(np.arange(13), [0, 5]))
    own = genotypes.to_dense()[samples]
    expected, everything = centred(own), np.arange(11)

    columns = genotypes.columns(samples)
    columns.append(everything)
    vectors = rng.standard_t(2, (3, len(samples)))
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    assert columns.squares[0] == 0
    np.testing.assert_allclose(columns.squares, (expected**2).sum(axis=0), atol=1e-11 * n)
    np.testing.assert_allclose(columns.decode(everything), expected.T, atol=1e-10)
    amounts = rng.standard_normal(11)
    np.testing.assert_allclose(columns.combine(everything, amounts), expected @ amounts, atol=1e-10)
    np.testing.assert_allclose(columns.dot(vectors, slice(None)), vectors @ expected, atol=1e-10)
    gram = columns.cross(everything, slice(None))
    np.testing.assert_allclose(gram, expected.T @ expected, atol=1e-11 * n)

    request = PassRequest(samples, vectors, np.array([0.05, 1e-3, 1e-5]), n_missing_sums=1)
    result = genotypes.run_pass([request])[0]
    np.testing.assert_equal(result.counts[3], np.isnan(own).sum(axis=0))
    np.testing.assert_allclose(moments(result.counts)[0], np.nanmean(own, axis=0), atol=1e-10)
    np.testing.assert_allclose(result.missing_sums[0], vectors[2] @ np.isnan(own), atol=1e-4)
    cosines = vectors @ expected / np.linalg.norm(expected, axis=0).clip(min=1e-3)
    assert (np.abs(result.cosines - cosines).max(axis=1) <= result.errors).all()


@pytest.mark.parametrize("paths", ["joint", "by_chromosome"])
@pytest.mark.parametrize("seed", range(3))
def test_selections_are_those_of_the_same_values_as_an_array(paths, seed):
    rng = np.random.default_rng(seed)
    dosages = imputed(rng, 400, rng.uniform(0.05, 0.5, 900), 0.8)
    dosages[:, ::4] = np.rint(dosages[:, ::4])
    y = dosages[:, 1:900:100].sum(axis=1) + rng.standard_normal(400)
    dosages[rng.random(dosages.shape) < 0.01] = y[:30] = np.nan
    genotypes, covariates = DosageGenotypes.from_dosages(dosages), rng.standard_normal((400, 2))
    options = {"covariates": covariates, "seed": seed, "tail_weights": True, "paths": paths}
    options |= {"chromosomes": np.arange(900) // 300, "n_experiments": 5}
    ours, plain = (
        [screen(X, y, **options, working_set_size=size).ordinary, trex(X, y, **options)]
        for X, size in ((genotypes, 1), (genotypes.to_dense(), 900))
    )
    assert len(ours[0].selected) >= 5
    assert [each.selected.tolist() for each in ours] == [each.selected.tolist() for each in plain]


@pytest.mark.parametrize("quality", [0.4, 0.95])
def test_imputation_makes_no_relatives_and_hides_no_twins(quality):
    rng = np.random.default_rng(2)
    dosages = imputed(rng, 120, rng.uniform(0.2, 0.5, 6000), quality)
    dosages[1] = dosages[0]
    pairs = MarkerBits.from_genotypes(DosageGenotypes.from_dosages(dosages)).related_pairs()
    assert len(pairs) <= 4
    assert (pairs.first[0], pairs.second[0]) == (0, 1)
    assert pairs.kinship[0] > 0.45
