"""Naming variants, telling strands, the test of difference, and the expected replications."""

import numpy as np
import pytest
from scipy import stats

from screen_trex.inputs.formats.variants import Variant
from screen_trex.inputs.questions.names import find_named
from screen_trex.inputs.questions.sites import among
from screen_trex.questions.difference import neg_log_10_p_of_difference
from screen_trex.questions.expectation import chances
from screen_trex.questions.frames import q_values
from screen_trex.questions.replication import is_other_strand
from screen_trex.util.errors import UserError

VARIANTS = [
    Variant("rs1", "chr1", 100, "T", "C"),
    Variant("rs1", "chr1", 100, "G", "C"),
    Variant("rs1", "chr1", 100, "C", "T,G"),
    Variant("1:100", "chr2", 100, "A", "G"),
    Variant(".", "23", 7, "AT", "A"),
    Variant(".", "23", 7, "A", "AT"),
    Variant("rs5", "23", 9, "A", "G"),
]


def index_of(name):
    return find_named([name], lambda *wanted: among(VARIANTS, *wanted), "look_up")[name][0]


def test_a_variant_is_named_by_id_position_or_alleles():
    names = [
        "1:100:c:t",
        "chr1:100:G:C",
        "1:100:others:C",
        "1:100",
        "X:7:A:AT",
        "X:7:AT:A",
        "chrX:9",
    ]
    assert list(map(index_of, names)) == list(range(len(VARIANTS)))


@pytest.mark.parametrize("name", ["rs1", "chr1:100"])
def test_an_ambiguous_name_lists_the_names_that_work(name):
    with pytest.raises(UserError, match='"chr1:100:C:T", "chr1:100:C:G", "chr1:100:others:C"'):
        index_of(name)


@pytest.mark.parametrize(
    ("there", "here", "verdict"),
    [
        (0.2, 0.25, False),
        (0.2, 0.78, True),
        (0.9, 0.1, True),
        (0.45, 0.3, None),
        (0.3, 0.58, None),
        (0.05, 0.35, None),
        (0.2, np.nan, None),
    ],
)
def test_frequencies_tell_the_strand_only_where_they_can(there, here, verdict):
    assert is_other_strand(there, here) is verdict


def test_two_large_groups_give_the_usual_z_test_however_far_out():
    for gap in (0.0, 2.0, 300.0):
        found = neg_log_10_p_of_difference(
            np.array([0, gap]), np.array([3.0, 4.0]), np.full(2, 1e12)
        )
        assert found == pytest.approx(
            -(stats.norm.logsf(gap / 5) + np.log(2)) / np.log(10), 1e-3, 1e-9
        )


def test_false_leads_from_a_noisy_group_keep_the_level_only_given_their_selection():
    rng, errors, weights = np.random.default_rng(0), np.array([1.0, 2.0]), np.ones(2)
    beta = rng.standard_normal((1_000_000, 2)) * errors
    margins = np.abs(beta @ weights) / np.linalg.norm(errors) - 3.3
    degrees, bar = np.full(2, 1e6), -np.log10(0.05)
    selected = [*zip(beta[margins > 0], margins[margins > 0], strict=True)]
    naive = [neg_log_10_p_of_difference(each, errors, degrees) for each, _ in selected]
    given = [neg_log_10_p_of_difference(each, errors, degrees, weights, m) for each, m in selected]
    assert np.mean(np.greater(naive, bar)) > 0.4
    assert 0.03 < np.mean(np.greater(given, bar)) < 0.07


def test_the_expected_replications_allow_for_the_winners_curse():
    rng, gain, threshold = np.random.default_rng(0), 0.6, 4.0
    sizes = np.append(np.zeros(3_000_000), rng.exponential(2, 15_000))
    z_scores = sizes + rng.standard_normal(len(sizes))
    leads = np.abs(z_scores) > threshold
    again = (gain * sizes[leads] + rng.standard_normal(leads.sum())) * np.sign(z_scores[leads])
    first, ones = np.abs(z_scores[leads]), np.ones(leads.sum())
    same_sign, replicates = chances(
        first, threshold * ones, np.mean(sizes[leads] == 0), gain * ones
    )
    assert same_sign.mean() == pytest.approx(np.mean(again > 0), abs=0.015)
    assert replicates.mean() == pytest.approx(np.mean(again > 1.96), abs=0.04)
    assert stats.norm.cdf(gain * first - 1.96).mean() > np.mean(again > 1.96) + 0.08


def test_q_values_pass_over_what_was_not_tested():
    strengths = np.array([1, np.nan, 3, 0.2, 3, 400])
    known = ~np.isnan(strengths)
    found = q_values(strengths)
    np.testing.assert_allclose(found[known], stats.false_discovery_control(10 ** -strengths[known]))
    assert np.isnan(found[1])
