import copy
import pickle

import numpy as np
import pytest

from tests.trex_core.helpers import linked_dosages, trait
from trex_core import PackedGenotypes, screen, select, trex
from trex_core.path import working_set


def answers(X, y, **options):
    screens = screen(X, y, **options)
    found = (screens.ordinary, screens.confidence, trex(X, y, 0.2, **options))
    return [(list(each.selected), list(each.votes), list(each.loci), each.fdr) for each in found]


SHAPES = [(37, 1), (50, 2), (203, 12), (61, 300), (257, 700), (514, 40), (9, 30), (130, 1500)]


@pytest.mark.parametrize("seed", range(32))
def test_selection_depends_on_the_seed_alone(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    n, p = SHAPES[seed % len(SHAPES)]
    X = linked_dosages(rng, n, p, missing=rng.choice([0, 0.03]))
    y = trait(rng, X, min(p, int(rng.integers(9))))
    if p > 10:
        strongest = np.argsort(-np.abs(np.nan_to_num(X - np.nanmean(X, axis=0)).T @ y))
        twin, mirror, constant, empty = rng.choice(p, 4, replace=False)
        X[:, twin], X[:, mirror] = X[:, strongest[0]], 2 - X[:, strongest[1]]
        X[:, constant], X[:, empty] = 1, np.nan
    if rng.random() < 0.4:
        y = (y > np.quantile(y, 0.7)).astype(float)
    if n > 20 and rng.random() < 0.5:
        y[rng.random(n) < 0.2] = np.nan
    options = {
        "seed": seed,
        "covariates": rng.standard_normal((n, rng.integers(3))),
        "tail_weights": bool(rng.integers(2)),
        "loci": (lambda columns: columns // 5) if rng.random() < 0.5 else None,
    }
    genotypes = PackedGenotypes.from_dosages(X)
    expected = answers(X, y, working_set_size=p, threads=1, **options)
    assert answers(genotypes, y, working_set_size=1, threads=1, **options) == expected
    assert answers(np.asfortranarray(X, np.float32), y, working_set_size=7, **options) == expected
    # Small chunks make threads share even this little work.
    monkeypatch.setattr("trex_core.matrices.genotypes._CHUNK_ROWS", 16)
    monkeypatch.setattr(working_set, "_SAMPLES_FOR_THREADS", 0)
    monkeypatch.setattr("trex_core.matrices.genotypes._WORK_FOR_THREADS", 0)
    assert answers(genotypes, y, threads=3, **options) == expected


@pytest.mark.slow
def test_long_trex_run_is_the_same_on_any_working_set():
    rng = np.random.default_rng(0)
    X = linked_dosages(rng, 1500, 4000)
    y = trait(rng, X, 90, noise=3)
    genotypes = PackedGenotypes.from_dosages(X)
    runs = [trex(genotypes, y, 0.3, working_set_size=size) for size in (4000, 900, None)]
    assert len(runs[0].selected) > 60
    for run in runs[1:]:
        assert (list(run.selected), list(run.votes)) == (
            list(runs[0].selected),
            list(runs[0].votes),
        )


@pytest.fixture
def cohort():
    rng = np.random.default_rng(0)
    X = rng.binomial(2, 0.3, (400, 500)).astype(float)
    return X, X[:, 10:18].sum(axis=1) + rng.standard_normal(400)


def test_ties_go_to_the_lower_index(cohort):
    X, y = cohort
    X[:, 3], X[:, 400] = 2 - X[:, 10], X[:, 11]
    found = set(screen(X, y).ordinary.selected)
    assert {3, 11} <= found
    assert not {10, 400} & found


@pytest.mark.parametrize("seed", range(10))
def test_rounding_at_a_tie_of_different_columns_changes_nothing(seed):
    rng = np.random.default_rng(seed)
    y = np.repeat([0.0, 1.0], 100)
    X = rng.binomial(2, 0.3, (200, 60)).astype(float)
    X[:, 0] = rng.binomial(2, 0.2 + 0.25 * y)
    for j in (1, 2):  # the same counts among cases and among controls
        X[:, j] = rng.permuted(X[:, 0].reshape(2, 100), axis=1).ravel()
    expected = answers(PackedGenotypes.from_dosages(X), y, tail_weights=False)
    assert answers(X * rng.uniform(1, 2, 60), y) == expected


def test_missing_values_equal_dropped_rows_and_imputed_means(cohort):
    X, y = cohort
    rng = np.random.default_rng(1)
    covariates = rng.standard_normal((400, 2))
    X[rng.random(X.shape) < 0.05], y[:70], covariates[70:80, 1] = np.nan, np.nan, np.nan
    imputed = np.where(np.isnan(X[80:]), np.nanmean(X[80:], axis=0), X[80:])
    ours = answers(PackedGenotypes.from_dosages(X), y, covariates=covariates, tail_weights=False)
    assert ours == answers(imputed, y[80:], covariates=covariates[80:])


def test_a_covariate_takes_its_columns_effect(cohort):
    X, y = cohort
    covariates = np.column_stack([X[:, 10], 3 * X[:, 10] + 1, np.ones(400)])
    found = set(screen(PackedGenotypes.from_dosages(X), y, covariates).ordinary.selected)
    assert set(range(11, 18)) <= found
    assert 10 not in found


def test_units_do_not_matter(cohort):
    X, y = cohort
    scales = 10.0 ** np.random.default_rng(1).uniform(-30, 30, 500)
    assert answers((X + 1e4) * scales, 1e-40 * (y + 1e3)) == answers(X, y)


def test_exact_fit_and_no_usable_column(cohort):
    X, y = cohort
    exact = screen(X, X[:, 4] - X[:, 9])
    assert list(exact.ordinary.selected) == [4, 9]
    assert list(trex(X, X[:, 4] - X[:, 9]).selected) == [4, 9]
    nothing = select(np.ones((400, 3)), y)
    assert (nothing.method, len(nothing.selected)) == ("trex", 0)


def test_select_takes_a_screen_or_falls_back(cohort):
    X, y = cohort
    chosen = select(X, y)
    assert chosen.method in ("ordinary", "confidence")
    assert chosen.fdr == 1 / len(chosen.selected)
    fallback = select(X, y, target_fdr=0.15, fdr_bounds=(0.01, 0.02))
    assert (fallback.method, fallback.fdr) == ("trex", 0.15)
    assert list(fallback.selected) == list(trex(X, y, 0.15).selected)


def test_estimates_count_loci(cohort):
    X, y = cohort
    found = screen(X, y, loci=lambda columns: columns // 2).ordinary
    assert found.n_loci == len(set(found.selected // 2)) < len(found.selected)
    assert found.fdr == 1 / found.n_loci


def test_trex_ends_early_when_one_locus_holds_every_column(cohort):
    sizes = []

    def one_locus(columns):
        sizes.append(len(columns))
        return np.zeros(len(columns), int)

    assert trex(*cohort, loci=one_locus).n_loci == 1
    assert max(sizes) < 30


def test_inputs_are_not_changed_and_copies_work(cohort):
    X, y = cohort
    X[0, 0], y[1], covariates = np.nan, np.nan, X[:, 20:22] + 0.5
    before = copy.deepcopy((X, y, covariates))
    select(X, y, covariates=covariates, tail_weights=True)
    np.testing.assert_equal((X, y, covariates), before)
    assert X.flags.writeable
    unpickled = pickle.loads(pickle.dumps(PackedGenotypes.from_dosages(X)))
    assert answers(unpickled, y, tail_weights=False) == answers(X, y)


def with_value(array, place, value):
    array = array.copy()
    array[place] = value
    return array


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda X, y: screen(X[:, 0], y), r"X must have shape"),
        (lambda X, y: screen(X[:, :0], y), "no columns"),
        (lambda X, y: screen(X.T, y), r"y must have shape \(500,\)"),
        (lambda X, y: screen(X, y, X[:5]), "covariates must have shape"),
        (lambda X, y: screen(X + 0j, y), "X must hold real numbers"),
        (lambda X, y: screen(X, y.astype(str)), "y must hold real numbers"),
        (lambda X, y: screen(with_value(X, (3, 77), np.inf), y), "infinite value in column 77"),
        (lambda X, y: screen(X, with_value(y, 5, -np.inf)), "y has an infinite value in row 5"),
        (lambda X, y: screen(X, y, with_value(y, 2, np.inf)), "covariates has an infinite"),
        (lambda X, y: screen(X * 1e200, y), "rescale"),
        (lambda X, y: screen(X, np.full(400, 0.1)), "y is constant"),
        (lambda X, y: screen(X, y, 2 * y), "explain it fully"),
        (lambda X, y: screen(X, with_value(y, slice(2, None), np.nan)), "too few samples: 2"),
        (lambda X, y: screen(X[:9], y[:9], X[:9, :20]), "too few samples"),
        (lambda X, y: screen(X, y, seed=-1), "seed"),
        (lambda X, y: screen(X, y, n_experiments=1), "n_experiments"),
        (lambda X, y: trex(X, y, target_fdr=10), "target_fdr"),
        (lambda X, y: select(X, y, fdr_bounds=(0.2, 0.1)), "fdr_bounds"),
        (lambda X, y: PackedGenotypes(np.zeros((5, 3), np.uint8), 13), r"\(variants, 4\)"),
        (lambda X, y: PackedGenotypes(np.zeros((5, 3)), 12), "uint8"),
        (lambda X, y: PackedGenotypes(np.zeros((5, 3), np.uint8), 12, [1, 5]), "row indices"),
        (lambda X, y: PackedGenotypes.from_dosages(X / 2), "0, 1, 2 or NaN"),
    ],
)
def test_errors_name_the_cause(cohort, call, message):
    with pytest.raises(ValueError, match=message):
        call(*cohort)


def test_long_passes_log_their_progress(cohort, monkeypatch, caplog):
    monkeypatch.setattr("trex_core.util.threads._SECONDS_BETWEEN_REPORTS", -1)
    with caplog.at_level("INFO"):
        screen(*cohort)
    assert "read 500 of 500 variants" in caplog.text


@pytest.mark.parametrize("kind", ["f8", "f4", "f2", "i1", "u2", ">f8", "?"])
@pytest.mark.parametrize("layout", ["C", "F", "strided"])
def test_every_layout_and_type_gives_the_same_selection(kind, layout):
    rng = np.random.default_rng(0)
    X = rng.binomial(1, 0.3, (203, 700)).astype(float)
    y = X[:, :6].sum(axis=1) + 0.5 * rng.standard_normal(203)
    y[::7] = np.nan
    if "f" in kind:
        X[rng.random(X.shape) < 0.001] = np.nan
    given = np.array(X, kind, order="C" if layout == "C" else "F")
    if layout == "strided":
        given = np.asfortranarray(given.repeat(2, axis=0))[::2]
    expected, found = (screen(each, y, working_set_size=3).ordinary for each in (X, given))
    assert set(range(6)) <= set(found.selected)
    np.testing.assert_array_equal(found.votes, expected.votes)
