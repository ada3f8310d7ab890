"""Paths by chromosome, against plain versions: NumPy's two rounds, and explicit dummies."""

import numpy as np
import pytest

from tests import reference
from tests.trex_core.helpers import linked_dosages, trait
from trex_core import Batch, PackedGenotypes, SparseKinship, screen, select, trex
from trex_core.by_chromosome import rounds, trace
from trex_core.by_chromosome.experiments import MergedExperiments, MergedPaths, TooShallow
from trex_core.matrices.dense import DenseMatrix
from trex_core.matrices.parts import split_genome
from trex_core.path import proof
from trex_core.path.working_set import WorkingSet
from trex_core.util.streams import Streams


def same(first, second):
    for name in ("selected", "votes", "loci", "leads"):
        np.testing.assert_array_equal(getattr(first, name), getattr(second, name))


def cohort(seed, n=500, p=1200):
    rng = np.random.default_rng(seed)
    X, covariates = linked_dosages(rng, n, p, missing=0.01), rng.standard_normal((n, 2))
    y = trait(rng, X, 8) + covariates[:, 0]
    y[rng.random(n) < 0.1] = np.nan
    return X, y, covariates, np.arange(p) // (p // 4)


def entries(X, y, per_correlation, depth):
    """Plain LARS: the columns that enter above `depth`, and their scores."""
    order, scores, beta = [], [], np.zeros(X.shape[1])
    while (level := np.abs(X.T @ (y - X @ beta)).max()) > 0:
        score = per_correlation * np.sqrt(-np.log1p(-(level**2)))
        if score <= depth:
            break
        order, beta = reference.lars(X, y, max_steps=len(order) + 1)
        scores.append(score)
    return order, scores


def plain_rounds(X, y, covariates, chromosomes, depth, K=None):
    """Each entering column's score, with an explicit K and V."""
    own = ~np.isnan(y)
    X, y = reference.standardise(X[own], y[own], covariates[own])
    fixed = np.column_stack([np.ones(len(y)), covariates[own]])
    P, d = np.eye(len(y)) - fixed @ np.linalg.pinv(fixed), len(y) - fixed.shape[1]
    K = np.eye(len(y)) if K is None else K[np.ix_(own, own)]

    def slope(r):
        return np.sqrt((d - 1.5) * np.trace(P @ K) / d / (r @ K @ r))

    def residual(fits):
        F = np.array(fits).reshape(-1, len(y))
        gram = F @ F.T
        return y - np.linalg.solve(gram + 1e-4 * np.diag(gram.diagonal()), F @ y) @ F

    fits = {}
    for c in set(chromosomes):
        part = X[:, (chromosomes == c) & (slope(y) * np.sqrt(-np.log1p(-((y @ X) ** 2))) >= 4)]
        if part.size:
            A = part[:, entries(part, y, slope(y), 4)[0]]
            fits[c] = A @ np.linalg.solve(A.T @ A + 0.02 * np.eye(A.shape[1]), A.T @ y)
    rest, links = residual(list(fits.values())), K - np.eye(len(y))
    h = rest @ links @ rest / np.mean(rest**2) / max((links**2).sum(), 1e-9)
    V = np.eye(len(y)) + np.clip(h, 0, 0.7) * links
    found = {}
    for c in set(chromosomes):
        r = P @ np.linalg.solve(V, residual([fit for other, fit in fits.items() if other != c]))
        r /= np.linalg.norm(r)
        order, scores = entries(X[:, chromosomes == c], r, slope(r), depth)
        found |= dict(zip(np.flatnonzero(chromosomes == c)[order], scores, strict=True))
    return found


def pairs_of_neighbours(n):
    first = np.arange(0, n // 2, 2)
    K = np.eye(n)
    K[first, first + 1] = K[first + 1, first] = np.where(first % 10, 0.5, 1)
    return SparseKinship(n, first + 1, first, K[first, first + 1] / 2), K


@pytest.mark.parametrize("related", [False, True])
@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("seed", range(2))
def test_entries_are_those_of_the_plain_two_rounds(seed, packed, related):
    X, y, covariates, chromosomes = cohort(seed)
    y += np.repeat(np.random.default_rng(seed).standard_normal(250), 2)
    kinship, K = pairs_of_neighbours(len(y)) if related else (None, None)
    batch = Batch(
        PackedGenotypes.from_dosages(X) if packed else X,
        chromosomes=chromosomes,
        kinship=kinship,
        paths="by_chromosome",
        tail_weights=False,
        working_set_size=2,
    )
    phenotype = batch.add(y, covariates)
    batch.screen()
    ours = phenotype.progress()
    expected = plain_rounds(X, y, covariates, chromosomes, ours["depth"], K)
    assert len(expected) > 8  # more than the causal variants
    assert dict(zip(ours["entered"], ours["scores"], strict=True)) == pytest.approx(expected, 1e-6)


def test_votes_have_the_law_of_the_stacked_model_with_explicit_dummies():
    rng, (parts, n, p, runs) = np.random.default_rng(0), (4, 400, 30, 250)
    blocks = [
        reference.standardise(linked_dosages(rng, n, p), rng.normal(size=n)) for _ in range(parts)
    ]
    X = np.kron(np.eye(parts), np.ones((n, p))) * np.tile(
        np.hstack([x for x, _ in blocks]), (parts, 1)
    )
    y = np.concatenate([r for _, r in blocks])
    explicit = np.zeros(parts * p)
    for _ in range(runs):
        dummies = rng.standard_normal((parts * n, parts * p))
        both = np.hstack([X, dummies / np.linalg.norm(dummies, axis=0)])
        explicit[[j for j in reference.lars(both, y / 2, parts * p, 3)[0] if j < parts * p]] += 1

    found = [entries(x, r, np.sqrt(n - 2.5), 1.0) for x, r in blocks]
    columns = np.concatenate([k * p + np.array(order) for k, (order, _) in enumerate(found)])
    scores = np.concatenate([each for _, each in found])
    stack = MergedPaths(1.0, columns[np.argsort(-scores)], -np.sort(-scores))
    experiments = MergedExperiments(stack, 4000, parts * p, Streams((0,)))
    experiments.advance()
    experiments.advance()
    candidates, ours = experiments.candidates(), np.zeros(parts * p)
    ours[candidates.columns] = candidates.votes() / 4000
    assert np.count_nonzero((ours > 0.1) & (ours < 0.9)) >= 2
    # Four standard errors of a share of 250 runs.
    np.testing.assert_allclose(explicit / runs, ours, atol=4 * 0.5 / np.sqrt(runs))


def test_experiments_refuse_to_go_below_what_is_known():
    with pytest.raises(TooShallow):
        MergedExperiments(MergedPaths(9.0, np.arange(1), np.array([10.0])), 20, 1000, Streams((0,)))


@pytest.mark.parametrize("related", [False, True])
@pytest.mark.parametrize("seed", range(2))
def test_a_result_depends_on_the_seed_alone(seed, related, monkeypatch):
    X, y, covariates, chromosomes = cohort(seed)
    X, other = PackedGenotypes.from_dosages(X), np.random.default_rng(0).normal(size=len(y))
    options = {"chromosomes": chromosomes, "paths": "by_chromosome"}
    options["kinship"] = pairs_of_neighbours(len(y))[0] if related else None
    screens = screen(X, y, covariates, seed, threads=1, **options)
    chosen = trex(X, y, 0.2, seed, covariates=covariates, threads=1, **options)
    assert chosen.n_loci >= 4

    # So shallow a first guess makes the selectors ask for more.
    monkeypatch.setattr("trex_core.by_chromosome.rounds._NULLS", 0.01)
    monkeypatch.setattr("trex_core.by_chromosome.rounds._NULLS_PER_ENTRY", 0)
    batch = Batch(X, seed, threads=2, working_set_size=1, **options)
    batch.add(other, name="other")
    phenotype = batch.add(y, covariates)
    again = batch.screen()[1]
    same(again.ordinary, screens.ordinary)
    same(again.confidence, screens.confidence)

    later = Batch(X, seed, **options)
    assert not later.add(other).resume(phenotype.progress())
    assert later.add(y, covariates).resume(phenotype.progress())
    same(later.trex(0.2)[1], chosen)


def test_auto_goes_by_chromosome_for_a_polygenic_trait_only():
    rng = np.random.default_rng(0)
    X = rng.binomial(2, 0.3, (6000, 400))
    batch = Batch(PackedGenotypes.from_dosages(X), chromosomes=np.arange(400) // 100)
    few, many = (batch.add(trait(rng, X, count), name=str(count)) for count in (10, 80))
    found = batch.select()
    assert (few.paths, many.paths) == ("joint", "by_chromosome")
    assert 80 <= found[1].n_loci <= 100


def test_scaffolds_are_put_together_and_labels_need_no_order():
    matrix = DenseMatrix(np.random.default_rng(0).normal(size=(5, 3000)))
    labels = np.concatenate([np.tile(["a", "b"], 500), (np.arange(2000) // 2).astype(str)])
    parts = split_genome(matrix, labels)
    assert len(parts) <= 40
    assert sorted(np.concatenate([part.columns for part in parts])) == list(range(3000))
    assert sum(len(set(labels[part.columns])) for part in parts) == len(set(labels))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"paths": "by_chromosome"}, "need chromosomes"),
        ({"paths": "each"}, "paths must be"),
        ({"chromosomes": [1, 2]}, "one label per column"),
        ({"kinship": np.eye(30)}, "SparseKinship or a DenseKinship"),
        ({"kinship": SparseKinship(31, [], [], [])}, "of 31 samples"),
        ({"kinship": SparseKinship(30, [0], [1], [0.25])}, "give chromosomes"),
    ],
)
def test_bad_arguments_are_named(options, message):
    rng = np.random.default_rng(0)
    with pytest.raises(ValueError, match=message):
        select(rng.normal(size=(30, 5)), rng.normal(size=30), **options)


@pytest.mark.parametrize("paths", ["joint", "by_chromosome"])
@pytest.mark.parametrize("seed", range(3))
def test_near_copies_leave_a_large_working_set_and_change_no_result(paths, seed, monkeypatch):
    rng = np.random.default_rng(seed)
    dosages = rng.binomial(2, 0.3, (500, 60)).repeat(64, axis=1)
    dosages = np.where(
        rng.random(dosages.shape) < 0.01, rng.binomial(2, 0.3, dosages.shape), dosages
    )
    y = dosages[:, ::320].sum(axis=1) + rng.standard_normal(500)
    options = {"chromosomes": np.arange(3840) // 1280, "paths": paths, "n_experiments": 5}
    sizes, grow = [], WorkingSet.column_atom
    monkeypatch.setattr(WorkingSet, "column_atom", lambda *a: sizes.append(len(a[0])) or grow(*a))

    def run():
        sizes.clear()
        found = trex(PackedGenotypes.from_dosages(dosages), y, working_set_size=1, **options)
        return found.selected.tolist(), found.votes.tolist(), sizes[-1]

    *expected, size = run()
    monkeypatch.setattr(proof, "_MOST_PRODUCTS", 0)
    monkeypatch.setattr(rounds, "_MOST_WITHOUT_PROOF", 0)
    monkeypatch.setattr(trace, "_MOST_COLUMNS_AT_START", 16)
    *found, smaller = run()
    assert found == expected and len(found[0]) >= 12
    assert smaller < size / 2
