"""Kinship and the models for relatives, against explicit matrices."""

import copy
import gc

import numpy as np
import pytest
from scipy.optimize import minimize

from tests.trex_core.by_chromosome.test_paths import entries, same
from tests.trex_core.helpers import linked_dosages
from trex_core import Batch, DenseKinship, MarkerBits, PackedGenotypes, SparseKinship, screen
from trex_core.policies.relatives import VarianceComponents
from trex_core.relatives import dense_model, king, left_out, reml, whitened
from trex_core.relatives.reml import Reml, first_shares
from trex_core.relatives.whitening import Whitening


def sibships(rng, n_families, size, p):
    parents = rng.random((n_families, 2, 2, p)) < rng.uniform(0.1, 0.5, p)
    passed = rng.random((n_families, size, 2, p)) < 0.5
    children = np.where(passed, parents[:, None, :, 0], parents[:, None, :, 1]).sum(axis=2)
    return children.reshape(-1, p).astype(float)


def standardised(X):
    Z = np.nan_to_num(X - np.nanmean(X, axis=0))
    return Z / Z.std(axis=0)


def plain_king(X):
    called, het = 1.0 * ~np.isnan(X), 1.0 * (X == 1)
    X = np.nan_to_num(X)
    squares = X**2 @ called.T + called @ (X**2).T - 2 * X @ X.T
    return 0.5 - squares / (4 * np.minimum(het @ called.T, called @ het.T))


@pytest.mark.parametrize("p", [700, 5000])
def test_kernel_finds_kings_pairs_in_any_number_of_blocks(p):
    rng = np.random.default_rng(p)
    X = sibships(rng, 50, 3, p)[rng.permutation(150)]
    X[7] = X[100]
    X[rng.random(X.shape) < 0.03] = np.nan
    samples = np.delete(np.arange(150), [3, 64])
    expected = np.triu(plain_king(X[samples]), 1)
    bits = MarkerBits.from_genotypes(PackedGenotypes.from_dosages(X), samples=samples)
    for n_blocks in (1, 4):
        found = np.zeros((150, 150))
        for block in range(n_blocks):
            pairs = bits.related_pairs(0.045, block, n_blocks, threads=2)
            np.add.at(found, (pairs.first, pairs.second), pairs.kinship)
        np.testing.assert_allclose(found[np.ix_(samples, samples)], expected * (expected >= 0.045))
    assert found[7, 100] == 0.5
    assert bits.noise() == pytest.approx(expected[(expected != 0) & (expected < 0.1)].std(), 0.35)


def test_two_ancestries_do_not_look_related():
    rng = np.random.default_rng(0)
    frequencies = np.clip(0.3 + 0.15 * rng.standard_normal((2, 6000)), 0.02, 0.98)
    X = PackedGenotypes.from_dosages(rng.binomial(2, frequencies[np.arange(200) % 2]))
    bits = MarkerBits.from_genotypes(X)
    assert bits.threshold(0.01) < 2**-3.5  # second degree
    assert not len(bits.related_pairs(bits.threshold(0.01)))
    assert DenseKinship.from_genotypes(X).relationships[0, 2::2].mean() > 0.03


@pytest.mark.parametrize(
    ("first", "second", "kinship", "message"),
    [
        ([0], [0], [0.2], "with itself"),
        ([0, 1], [1, 0], [0.2, 0.2], "twice"),
        ([0], [5], [0.2], "rows from 0 to 4"),
        ([0], [1], [1.0], "half the relatedness"),
        ([0], [1], [np.nan], "at most 0.5"),
        ([0, 1], [2], [0.2], "one length"),
    ],
)
def test_bad_pairs_are_named(first, second, kinship, message):
    with pytest.raises(ValueError, match=message):
        SparseKinship(5, first, second, kinship)


@pytest.mark.parametrize("many_samples", [0, 2500])
@pytest.mark.parametrize("seed", range(3))
def test_reml_reaches_the_maximum_of_the_explicit_likelihood(seed, many_samples, monkeypatch):
    monkeypatch.setattr(reml, "REML", VarianceComponents(many_samples=many_samples))
    rng = np.random.default_rng(seed)
    Z = standardised(sibships(rng, 75, 4, 400))
    K, n = Z @ Z.T / 400, len(Z)
    kernels, fixed = [K, K * K / np.mean(K.diagonal() ** 2)], np.ones((n, 2))
    fixed[:, 1] = rng.normal(size=n)
    y = np.linalg.cholesky(0.4 * K + 0.3 * seed * kernels[1] + 0.4 * np.eye(n)) @ rng.normal(size=n)

    def deviance(shares):
        V = shares[0] * kernels[0] + shares[1] * kernels[1] + shares[2] * np.eye(n)
        solved = np.linalg.solve(V, np.column_stack([fixed, y]))
        gram = np.column_stack([fixed, y]).T @ solved
        rest = gram[2, 2] - gram[2, :2] @ np.linalg.solve(gram[:2, :2], gram[2, :2])
        return np.linalg.slogdet(V)[1] + np.linalg.slogdet(gram[:2, :2])[1] + (n - 2) * np.log(rest)

    start = np.array([0.01, 0.01, 0.98])
    shares = Reml([np.float32(each) for each in kernels], start).fit(y, fixed[:, 1:].T)
    best = minimize(deviance, shares, bounds=[(0, 1), (0, 1), (0.02, 1)]).fun
    assert deviance(shares) - best < 0.5 < deviance(start) - best


@pytest.fixture(scope="module")
def families():
    rng = np.random.default_rng(0)
    X, covariate = sibships(rng, 60, 6, 900), rng.normal(size=360)
    y = X[:, [10, 400]] @ [1.6, 0.6] + np.repeat(rng.normal(size=60), 6) + rng.normal(size=360)
    X[rng.random(X.shape) < 0.01], y[::9] = np.nan, np.nan
    return X, y + covariate, covariate, np.arange(900) // 300


def as_if_large(monkeypatch):
    """Every part is an update of one factorisation, and is sketched."""
    monkeypatch.setattr(left_out, "_FEWEST_SAMPLES", 0)
    monkeypatch.setattr(left_out, "_MOST_MARKERS_PER_SAMPLE", np.inf)
    monkeypatch.setattr(whitened, "_LEAST_SAVING", -np.inf)


@pytest.mark.parametrize("large", [False, True])
@pytest.mark.parametrize("packed", [False, True])
def test_the_dense_model_is_least_squares_with_an_explicit_v(families, packed, large, monkeypatch):
    if large:
        as_if_large(monkeypatch)
    X, y, covariate, chromosomes = families
    given = PackedGenotypes.from_dosages(X) if packed else X
    kinship = DenseKinship.from_genotypes(given)
    batch = Batch(given, chromosomes=chromosomes, kinship=kinship, tail_weights=False)
    phenotype = batch.add(y, covariate)
    selected = batch.screen()[0].ordinary.selected
    genes, progress = phenotype.problem().model.background["genes"], phenotype.progress()
    assert 10 in genes and {10, 400} <= set(selected)

    own = ~np.isnan(y)
    Z, (a, b, f, e) = standardised(X)[own], phenotype.problem().model.background["shares"]
    family = np.equal.outer(*[kinship.families[own]] * 2)
    assert np.mean(family == np.equal.outer(*[np.flatnonzero(own) // 6] * 2)) > 0.999
    centred, close = np.nan_to_num(X[own] - np.nanmean(X[own], axis=0)), (Z @ Z.T) ** 2
    found, betas, errors = {}, np.zeros(900), np.zeros(900)
    for c in range(3):
        here, others = chromosomes == c, Z[:, chromosomes != c]
        V = a * others @ others.T / 600 + b * close / close.diagonal().mean() + e * np.eye(len(Z))
        W = np.linalg.inv(np.linalg.cholesky(V + f * family))
        elsewhere = centred[:, genes[chromosomes[genes] != c]]
        fixed = W @ np.column_stack([np.ones(len(Z)), covariate[own], elsewhere])
        W -= fixed @ np.linalg.pinv(fixed) @ W
        columns, r, d = W @ centred[:, here], W @ y[own], len(Z) - fixed.shape[1]
        lengths = np.linalg.norm(columns, axis=0)
        betas[here] = r @ columns / lengths**2
        cosines = betas[here] * lengths / np.linalg.norm(r)
        t = cosines * np.sqrt((d - 1) / (1 - cosines**2))
        errors[here], z_scores = betas[here] / t, phenotype.z_scores()[here]
        exact = np.abs(t) > large * progress["depth"] * 1.01
        np.testing.assert_allclose(z_scores[exact], t[exact], atol=1e-3)
        np.testing.assert_allclose(z_scores, t, rtol=0.25, atol=1e-3)
        unit = columns / lengths, r / np.linalg.norm(r)
        order, scores = entries(*unit, np.sqrt(d - 1.5), progress["depth"])
        found |= dict(zip(300 * c + np.array(order), scores, strict=True))
    assert dict(zip(progress["entered"], progress["scores"], strict=True)) == pytest.approx(
        found, 1e-3
    )
    effects = phenotype.effects(selected)
    np.testing.assert_allclose(effects.beta, betas[selected], rtol=1e-3)
    t = effects.beta / effects.standard_error
    np.testing.assert_allclose(t, phenotype.z_scores()[selected], rtol=1e-3)
    every = kinship.model(phenotype.data(threads=2)).fitted().effects(np.arange(X.shape[1]))
    np.testing.assert_allclose(every.beta / errors, betas / errors, atol=1e-3)
    np.testing.assert_allclose(every.standard_error, errors, rtol=1e-3)


def test_local_models_need_one_factorisation_and_none_after_the_paths(families, monkeypatch):
    as_if_large(monkeypatch)
    X, y, covariate, chromosomes = families
    options = {"chromosomes": chromosomes, "kinship": DenseKinship.from_genotypes(X)}
    first, later = Batch(X, **options), Batch(X, **options)
    fitted, resumed = first.add(y, covariate), later.add(y, covariate)
    first.screen()
    resumed.resume(copy.deepcopy(fitted.progress()))
    resumed.problem()
    made, groups = [], [np.arange(5) + start for start in (8, 398, 700)]
    monkeypatch.setattr(left_out, "Whitening", lambda *given: made.append(1) or Whitening(*given))
    expected = fitted.grams(groups)
    assert not made
    for _ in range(2):
        np.testing.assert_array_equal(resumed.grams(groups), expected)
    assert len(made) == 1
    del later, resumed
    gc.collect()
    assert not dense_model._LATEST


def test_a_sketch_changes_no_path_and_no_strong_score(monkeypatch):
    """In linked columns of two ancestries, with a rare disease and a gene's copy elsewhere."""
    rng = np.random.default_rng(0)
    X = np.vstack([linked_dosages(rng, 200, 2400, missing=0.02) for _ in range(2)])
    X[:, 100] = rng.binomial(2, 0.4, 400)
    X[:, 2000] = np.where(rng.random(400) < 0.05, 1, X[:, 100])
    genetic = np.nan_to_num(X[:, 100] * 1.5 + X[:, 5::40] @ rng.normal(0, 0.2, 60))
    ys = genetic + rng.normal(size=400), 1.0 * (genetic + 3 * rng.normal(size=400) > 6)
    X, found, counts = PackedGenotypes.from_dosages(X), [], []
    kinship, whiten = DenseKinship.from_genotypes(X), whitened.Whitened._whiten

    def counting(self, columns, *rest):
        counts[-1] += len(columns)
        whiten(self, columns, *rest)

    monkeypatch.setattr(whitened.Whitened, "_whiten", counting)
    for least_saving in np.inf, -np.inf:
        monkeypatch.setattr(whitened, "_LEAST_SAVING", least_saving)
        counts.append(0)
        batch = Batch(X, chromosomes=np.arange(2400) // 800, kinship=kinship, threads=1)
        phenotypes = [batch.add(y, name=str(at)) for at, y in enumerate(ys)]
        batch.screen()
        found.append([each.progress() for each in phenotypes])
    assert counts[1] < counts[0] / 2
    assert list(found[0][0]["background genes"]) == [100]
    assert abs(found[0][0]["z_scores"][[100, 2000]]).min() > 6
    for exact, sketched in zip(*found, strict=True):
        np.testing.assert_array_equal(sketched["entered"], exact["entered"])
        np.testing.assert_allclose(sketched["scores"], exact["scores"], rtol=1e-3)
        strong = np.abs(exact["z_scores"]) > 4
        np.testing.assert_allclose(sketched["z_scores"][strong], exact["z_scores"][strong], 1e-3)


@pytest.mark.parametrize("large", [False, True])
def test_a_dense_result_depends_on_the_seed_alone(families, large, monkeypatch):
    if large:
        as_if_large(monkeypatch)
    X, y, covariate, chromosomes = families
    X = PackedGenotypes.from_dosages(X)
    options = {"chromosomes": chromosomes, "kinship": DenseKinship.from_genotypes(X)}
    alone = screen(X, y, covariate, 3, threads=1, **options)
    same(screen(X, y, covariate, 3, threads=2, **options).ordinary, alone.ordinary)
    monkeypatch.setattr(whitened, "_MOST_BYTES_IN_MEMORY", 0)
    batch = Batch(X, 3, threads=2, working_set_size=1, **options)
    batch.add(covariate, name="other")
    batch.add(y, covariate)
    together = batch.screen()[1]
    same(together.ordinary, alone.ordinary)
    same(together.confidence, alone.confidence)


def chains(n, size):
    """Each sibship as a chain, as if most of its pairs had been missed."""
    first = np.flatnonzero(np.arange(n) % size < size - 1)
    return SparseKinship(n, first, first + 1, np.full(len(first), 0.25))


@pytest.mark.parametrize("model", ["pairs", "chains", "dense", "dense on one path"])
def test_a_family_effect_gives_no_inflation_and_few_loci(model):
    rng, size = np.random.default_rng(1), 8 if model == "chains" else 4
    X = PackedGenotypes.from_dosages(sibships(rng, 480 // size, size, 3000))
    options = {"chromosomes": np.arange(3000) // 600}
    kinship = {"pairs": MarkerBits.from_genotypes(X).related_pairs(), "chains": chains(480, size)}
    modelled = Batch(
        X,
        kinship=kinship.get(model) or DenseKinship.from_genotypes(X),
        paths="joint" if "one path" in model else "auto",
        **options,
    )
    plain = Batch(X, **options)
    for number in range(8):
        y = np.repeat(rng.normal(size=480 // size), size) + 0.7 * rng.normal(size=480)
        plain.add(y, name=str(number))
        modelled.add(y, name=str(number))
    assert np.mean([each.ordinary.n_loci for each in plain.screen()]) > 5
    assert np.mean([each.ordinary.n_loci for each in modelled.screen()]) < 2
    squares = np.nanmean([each.z_scores() ** 2 for each in modelled.phenotypes])
    assert squares == pytest.approx(1, abs=0.06)


def test_the_sparse_models_betas_are_on_the_traits_scale():
    rng = np.random.default_rng(0)
    X = sibships(rng, 1500, 4, 300)
    y = 0.4 * X[:, :30:3].sum(axis=1) + np.repeat(rng.normal(size=1500), 4) + rng.normal(size=6000)
    first, second = np.triu_indices(4, 1)
    starts = np.arange(0, 6000, 4)[:, None]
    kinship = SparseKinship(
        6000, (starts + first).ravel(), (starts + second).ravel(), [0.25] * 9000
    )
    batch = Batch(X, chromosomes=np.arange(300) // 10, kinship=kinship)
    phenotype = batch.add(y)
    batch.screen()
    effects = phenotype.effects(np.arange(0, 30, 3))
    assert effects.beta.mean() == pytest.approx(
        0.4, abs=3 * effects.standard_error.mean() / 10**0.5
    )


@pytest.mark.parametrize("seed", range(3))
def test_borrowed_covariate_products_bound_the_true_ones(seed):
    rng = np.random.default_rng(seed)
    X = linked_dosages(rng, 5200, 150, missing=0.02)
    covariates = rng.normal(size=(5200, 4)) + 2 * np.nan_to_num(X[:, :4])
    covariates[:50, 0] = np.nan
    ys = [np.where(rng.random(5200) < 0.1, np.nan, rng.normal(size=5200)) for _ in range(2)]
    ys[0][(X[:, 9] > 0) & (rng.random(5200) < 0.1)] = np.nan
    together, alone = (Batch(PackedGenotypes.from_dosages(X)) for _ in range(2))
    first, second = (together.add(y, covariates) for y in ys)
    assert first.response.design.lender is second.response.design.lender is not None
    lone = alone.add(ys[0], covariates)
    together.scan()
    alone.scan()
    np.testing.assert_array_equal(lone.z_scores(), first.z_scores())
    unit = standardised(X[first.samples]) / np.sqrt(len(first.samples))
    true = np.linalg.norm(first.response.design.basis @ unit, axis=0)
    assert (true <= first.scan.explained + first.scan.explained_error).all()
    assert np.median(first.scan.explained_error) < 0.25
    exact = first.effects(np.arange(150))
    np.testing.assert_allclose(first.z_scores(), exact.beta / exact.standard_error, atol=0.06)


@pytest.mark.parametrize("large", [False, True])
def test_a_mendelian_trait_with_a_perfect_marker_gives_that_marker(families, large, monkeypatch):
    if large:
        as_if_large(monkeypatch)
    X, _, _, chromosomes = families
    X = np.nan_to_num(X)
    kinship = DenseKinship.from_genotypes(X)
    found = screen(X, X[:, 500], chromosomes=chromosomes, kinship=kinship)
    assert list(found.ordinary.selected) == [500]


def test_strangers_are_dropped_before_all_their_markers_are_read(monkeypatch):
    X = PackedGenotypes.from_dosages(np.random.default_rng(0).binomial(2, 0.3, (40, 5000)))
    given = []
    monkeypatch.setattr(king, "_search_tile", lambda _, calls, *rest: given.append(calls) or [])
    MarkerBits.from_genotypes(X).related_pairs()
    # The bound that drops them is only as tight as these counts.
    np.testing.assert_array_equal(given[0][:, -1], (X.to_dense() == 1).sum(axis=1))


def test_a_start_from_a_third_of_the_samples_is_nearer_and_leads_to_the_same_shares():
    rng, n = np.random.default_rng(0), 2700
    markers = np.float32(rng.normal(size=(n, 300)) / 300**0.5)
    y = markers @ rng.normal(size=300) * 0.75**0.5 + rng.normal(size=n) * 0.5
    given, far = ([markers @ markers.T], y, np.empty((0, n))), np.array([0.4, 0.6])
    near = first_shares(*given, far)
    assert abs(near[1] - 0.25) < 0.1
    fits = [Reml(given[0], start).fit(*given[1:]) for start in (near, far)]
    np.testing.assert_allclose(*fits, atol=0.01)
