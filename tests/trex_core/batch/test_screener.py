"""Saved models, columns that are chosen before the first pass, and fits that run out of steps."""

import io
from dataclasses import replace

import numpy as np
import pytest

from tests.trex_core.relatives.test_relatives import sibships
from trex_core import DenseKinship, MarkerBits, PackedGenotypes, fine_map
from trex_core.policies.fine_mapping import SINGLE_EFFECTS
from trex_core.stages import Screener, Search, marginal_scores, prepare_response

N, P = 400, 1200
CHROMOSOMES = np.arange(P) // 300
MODELS = "joint", "by_chromosome", "sparse", "dense"


def cohort(model, seed=0):
    rng = np.random.default_rng(seed)
    dosages = sibships(rng, N // 4, 4, P)
    y = dosages[:, [10, 350, 380, 900]].sum(axis=1) + rng.standard_normal(N // 4).repeat(4)
    y += rng.standard_normal(N)
    y[:30] = np.nan
    dosages[rng.random(dosages.shape) < 0.02] = np.nan
    X, kinship = PackedGenotypes.from_dosages(dosages), None
    if model == "sparse":
        kinship = MarkerBits.from_genotypes(X).related_pairs()
    if model == "dense":
        kinship = DenseKinship.from_genotypes(X)
    paths = "auto" if kinship else model
    screener = Screener.of(X, chromosomes=CHROMOSOMES, kinship=kinship, paths=paths, threads=1)
    return screener, prepare_response(y, rng.standard_normal((N, 2)), N)


def screened(screener, response):
    (scan,) = screener.scan([response])
    problem = screener.problem(Search("y", response, scan, scan.varies))
    return problem, screener.screen([problem])[0]


@pytest.mark.parametrize("model", MODELS)
def test_a_restored_model_gives_the_same_answers_without_a_pass(model, monkeypatch):
    screener, response = cohort(model)
    problem, result = screened(screener, response)
    fitted, columns = problem.fitted(), np.array([3, 10, 11, 350, 380, 899, 900])
    assert {10, 350, 380, 900} <= set(result.ordinary.selected)
    expected, groups = fitted.effects(columns), [columns[3:5], columns[:3]]
    grams, scores = fitted.grams(groups), marginal_scores(problem.data, problem.fit)
    stored = io.BytesIO()
    np.savez(stored, **fitted.parameters)
    assert sum(each.size for each in fitted.parameters.values()) < P / 20
    stored.seek(0)

    widths, run_pass = [], PackedGenotypes.run_pass

    def counting(self, *arguments):
        widths.append(self.n_variants)
        return run_pass(self, *arguments)

    monkeypatch.setattr(PackedGenotypes, "run_pass", counting)
    restored = screener.restore(response, problem.data.eligible, dict(np.load(stored)))
    found = restored.effects(columns)
    assert max(widths, default=0) <= len(columns)
    np.testing.assert_allclose(found.beta, expected.beta, atol=1e-3)
    np.testing.assert_allclose(found.standard_error, expected.standard_error, rtol=1e-3)
    np.testing.assert_allclose(found.beta / found.standard_error, scores[columns], 0.03, 0.1)
    for own, other in zip(restored.grams(groups), grams, strict=True):
        np.testing.assert_allclose(own, other, rtol=1e-4)


@pytest.mark.parametrize("model", ["joint", "by_chromosome"])
def test_chosen_columns_are_screened_like_a_matrix_of_their_own(model):
    screener, response = cohort(model)
    columns = np.r_[0:40, 330:400]
    alone = Screener.of(
        screener.matrix.take(columns), chromosomes=CHROMOSOMES[columns], paths=model
    )
    chosen, expected = (
        screened(each, response)[1].ordinary for each in (screener.on(columns), alone)
    )
    assert {10, 350, 380} <= set(columns[chosen.selected])
    np.testing.assert_array_equal(chosen.selected, expected.selected)
    np.testing.assert_array_equal(chosen.votes, expected.votes)


def test_chosen_columns_leave_their_whole_chromosome_out_of_a_dense_kinship():
    screener, response = cohort("dense")
    window = np.arange(340, 390)
    fitted = screened(screener.on(window), response)[0].fitted()
    whole = screener.restore(response, np.ones(P, bool), fitted.parameters)
    own, expected = fitted.effects(np.arange(len(window))), whole.effects(window)
    np.testing.assert_allclose(own.beta, expected.beta, atol=1e-4)
    np.testing.assert_allclose(own.standard_error, expected.standard_error, rtol=1e-4)


def test_fine_mapping_says_when_it_runs_out_of_sweeps(monkeypatch):
    rng = np.random.default_rng(0)
    X = rng.standard_normal((300, 20))
    y = X[:, 3] + X[:, 7] + rng.standard_normal(300)
    assert fine_map(X, y).converged
    hasty = replace(SINGLE_EFFECTS, most_sweeps=1)
    monkeypatch.setattr("trex_core.fine_mapping.single_effects.SINGLE_EFFECTS", hasty)
    assert not fine_map(X, y).converged
