"""The stages' records, the saved fit, chosen variants, and fits that do not converge."""

import dataclasses
import json

import numpy as np
import pytest

from screen_trex.notices.wording import sentence
from screen_trex.records.notice import Code
from screen_trex.records.pooled import ToDescribe
from screen_trex.records.result import SelectedVariant, TraitResult
from screen_trex.records.settings import Settings
from screen_trex.records.stored import from_plain, to_json
from screen_trex.stages.ask import ask, ask_all
from screen_trex.stages.describe import describe
from screen_trex.stages.fit import SavedFit, restore
from screen_trex.stages.resolve import resolve
from screen_trex.stages.screen import screen
from tests.screen_trex.hard_cohorts import cohort_of, examined, sibships
from trex_core import PackedGenotypes
from trex_core.fine_mapping.single_effects import SINGLE_EFFECTS
from trex_core.relatives.reml import REML

N, P, CAUSES = 600, 900, [20, 340, 720]
SETTINGS = Settings()
TYPES = "quantitative", "binary", "ordinal", "time_to_event"


@pytest.fixture(scope="module")
def populations():
    rng = np.random.default_rng(0)
    calls = sibships(rng, N, P)
    liability = 0.8 * calls[:, CAUSES].sum(axis=1) + rng.standard_normal(N)
    calls[rng.random(calls.shape) < 0.01] = np.nan
    cohort = cohort_of(calls, np.arange(P) // 100)
    return {model: examined(cohort, model) for model in ("none", "sparse", "dense")}, liability


def trait_of(populations, model, kind):
    population, liability = populations[0][model], populations[1]
    rank = liability.argsort().argsort() / N
    values = {
        "quantitative": liability,
        "binary": 1.0 * (rank > 0.6),
        "ordinal": np.floor(3 * rank),
        "time_to_event": 1.0 * (rank > 0.3),
    }[kind]
    times = np.column_stack([np.full(N, -np.inf), 1 - np.maximum(rank, 0.3)])
    trait = dataclasses.replace(
        population.trait("y", values, kind == "binary"),
        covariates=np.random.default_rng(1).standard_normal((N, 1)) + liability[:, None] / 4,
        covariate_names=("age",),
        ordinal=kind == "ordinal",
        follow_up=times if kind == "time_to_event" else None,
    )
    return population.cohort, trait


def analysed(cohort, trait):
    """As the jobs do it, with the fit taken through its arrays."""
    (screened,) = screen(cohort, [trait], SETTINGS)
    result = screened.result
    if screened.progress:
        result = result.then(*resolve(cohort, [trait], SETTINGS, [screened.progress]))
    (fitted,) = restore(cohort, [trait], SETTINGS, [SavedFit.from_arrays(screened.fit.to_arrays())])
    wanted = ToDescribe(len(result.screening.path), 0, True)
    return fitted, result.then(describe(fitted, result, wanted, SETTINGS).result)


@pytest.mark.parametrize("model", ["none", "sparse", "dense"])
@pytest.mark.parametrize("kind", TYPES)
def test_a_variant_has_one_p_value_whichever_way_it_is_asked_for(populations, model, kind):
    fitted, result = analysed(*trait_of(populations, model, kind))
    assert result.trait_type == kind and not result.notices
    found = result.description
    assert set(CAUSES) <= {each.variant for each in found.discoveries}
    (every,), few = ask_all([fitted]), ask(fitted, np.array([5, 340, 555]))
    p_values = dict(zip(every.variants, every.neg_log_10_p_value, strict=True))
    for each in (*found.discoveries, *found.listed):
        assert each.neg_log_10_p_value == pytest.approx(p_values[each.variant], rel=1e-3)
    assert few.neg_log_10_p_value == pytest.approx([p_values[j] for j in few.variants], abs=0.01)
    assert from_plain(TraitResult, json.loads(to_json(result))) == result
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.screening.n_variants = 0


def test_a_listed_locus_is_fine_mapped_though_the_trait_merges_it_with_another(populations):
    fitted, result = analysed(*trait_of(populations, "none", "quantitative"))
    merged = tuple(SelectedVariant(each, 1, each == CAUSES[0], 20) for each in CAUSES[:2])
    result = dataclasses.replace(
        result, selected=dataclasses.replace(result.selected, variants=merged)
    )
    wanted = ToDescribe(len(CAUSES), len(CAUSES), True)
    found = describe(fitted, result, wanted, SETTINGS).result.description
    assert {each.variant for each in found.listed if each.lead} == set(CAUSES)
    assert [each.locus for each in found.mapped_loci] == [1, 2, 3]


@pytest.mark.parametrize("model", ["none", "sparse", "dense"])
def test_chosen_variants_are_screened_without_a_pass_over_the_others(
    populations, model, monkeypatch
):
    cohort, trait = trait_of(populations, model, "quantitative")
    widths, run_pass = [], PackedGenotypes.run_pass

    def counting(self, *arguments):
        widths.append(self.n_variants)
        return run_pass(self, *arguments)

    monkeypatch.setattr(PackedGenotypes, "run_pass", counting)
    window = cohort.take(np.arange(300, 500)).take(np.arange(20, 90))
    result = analysed(window, trait)[1]
    assert max(widths) == result.screening.n_variants == 70
    (lead,) = result.description.discoveries
    assert window.taken_from[1][lead.variant] == 340
    assert window.place(lead.variant) == cohort.place(340)


@pytest.mark.parametrize(
    ("fit", "limit", "hasty", "model", "kind"),
    [
        ("logistic", "regression.logistic._MOST_STEPS", 1, "none", "binary"),
        ("cox", "likelihood.fitting._MOST_STEPS", 1, "none", "time_to_event"),
        ("ordinal", "likelihood.fitting._MOST_STEPS", 1, "none", "ordinal"),
        (
            "reml",
            "relatives.reml.REML",
            dataclasses.replace(REML, most_iterations=1),
            "dense",
            "quantitative",
        ),
        (
            "fine_mapping",
            "fine_mapping.single_effects.SINGLE_EFFECTS",
            dataclasses.replace(SINGLE_EFFECTS, most_sweeps=1),
            "none",
            "quantitative",
        ),
    ],
)
def test_a_fit_that_runs_out_of_steps_gets_a_notice(
    populations, monkeypatch, fit, limit, hasty, model, kind
):
    monkeypatch.setattr(f"trex_core.{limit}", hasty)
    notices = analysed(*trait_of(populations, model, kind))[1].notices
    unconverged = [each for each in notices if each.code == Code.NOT_CONVERGED]
    assert {each.fields["fit"] for each in unconverged} == {fit}
    assert all("did not converge" in sentence(each) for each in unconverged)
    if kind != "quantitative":  # both the fit on the covariates, and those of the variants
        assert ["n_variants" in each.fields for each in unconverged[:2]] == [False, True]
