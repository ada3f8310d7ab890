import numpy as np
import pytest
from sklearn.linear_model import lars_path

from tests import reference
from tests.trex_core.helpers import full_working_set, linked_dosages, trait
from trex_core.path.experiments import Experiments
from trex_core.path.lars import END, Path
from trex_core.util.streams import Streams


@pytest.mark.parametrize("seed", range(10))
def test_reference_equals_scikit_learn(seed):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((80, 120))
    X, y = reference.standardise(X, X[:, :5].sum(axis=1) + rng.standard_normal(80))
    order, beta = reference.lars(X, y, max_steps=15)
    _, active, coefficients = lars_path(X, y, method="lar", max_iter=15)
    assert order == list(active)
    np.testing.assert_allclose(beta, coefficients[:, -1], atol=1e-10)


@pytest.mark.parametrize("seed", range(20))
def test_path_with_explicit_dummies_equals_reference(seed):
    rng = np.random.default_rng(seed)
    n, p = int(rng.integers(30, 90)), int(rng.integers(8, 60))
    X = linked_dosages(rng, n, p, missing=0.02)
    y = trait(rng, X, 3)
    X[:, 5], X[:, 6], X[:, 7] = X[:, 0], 2 - X[:, 1], 1
    covariates = rng.standard_normal((n, 2)) if seed % 2 else None
    extended = np.column_stack([X, rng.standard_normal((n, p))])
    order, beta = reference.lars(*reference.standardise(extended, y, covariates), p, 1 + seed % 5)

    path = Path(full_working_set(extended, y, covariates))
    while path.size < len(order):
        path.add_next_column()
    assert path.places == order
    ours = path.coefficients(path.size, path.segments[path.size, END])
    np.testing.assert_allclose(ours, beta[order], atol=1e-9)


def entered_dummies(path):
    """The dummies on a path as vectors of length n, from their coordinates on its basis."""
    recipes = path._recipes.apply(np.eye(len(path.atoms)))
    basis = np.array([path.working.combine(np.array(path.atoms), row) for row in recipes])
    return [
        np.append(*path._cholesky[k]) @ basis[: k + 1]
        for k, place in enumerate(path.places)
        if place < 0
    ]


@pytest.mark.parametrize("seed", range(6))
def test_sampled_dummies_made_explicit_give_the_same_path(seed):
    rng = np.random.default_rng(seed)
    X = linked_dosages(rng, 120, 80)
    y, covariates = trait(rng, X, 4), rng.standard_normal((120, 2))
    shared = Path(full_working_set(X, y, covariates))
    experiments = Experiments(shared, 3, 12 if seed % 2 else 400, Streams((seed,)), True)
    for _ in range(6):
        experiments.advance()
    for each in experiments.members:
        dummies = entered_dummies(each.path)
        np.testing.assert_allclose(np.linalg.norm(dummies, axis=1), 1)
        extended = reference.standardise(np.column_stack([X, *dummies]), y, covariates)
        order, beta = reference.lars(*extended, max_steps=each.path.size - 1)
        assert [j if j < 80 else -1 for j in order] == each.path.places[:-1]
        ours = each.path.coefficients(len(order), each.path.segments[len(order), END])
        np.testing.assert_allclose(ours, beta[order], atol=1e-9)
