"""A small cross: its model, its θ under the dense model, and its linked QTL."""

from dataclasses import replace

import numpy as np
import pytest

from screen_trex.linkage.notes import describe_window
from screen_trex.loci.grouping import Loci
from screen_trex.records.settings import LociSettings, Settings
from screen_trex.records.trait import Trait
from screen_trex.stages.pool import measured_linkage
from screen_trex.stages.prepare import prepare_again
from tests.screen_trex.hard_cohorts import cohort_of, examined, f2, two_populations
from trex_core.numerics import screen_reach
from validation.cohorts.related import read_plink
from validation.cohorts.unrelated import surveyed
from validation.crosses import select, stated

N, N_CHROMOSOMES, EACH = 400, 6, 200
CHROMOSOME, PLACE = np.divmod(np.arange(N_CHROMOSOMES * EACH), EACH)
# A marker per centimorgan, and about as many bases to each as in yeast.
POSITION = 3000 * (PLACE + 1) + PLACE**2 % 7 * 100


@pytest.fixture(scope="module")
def calls():
    return f2(np.random.default_rng(0), N, N_CHROMOSOMES, EACH, recombination=0.01)


@pytest.fixture(scope="module")
def cross(calls):
    return examined(cohort_of(calls, CHROMOSOME, POSITION)).cohort


@pytest.mark.parametrize("scale", [0, 0.1, 1, 200])
def test_a_cross_gets_the_dense_model_whatever_its_genomes_size(calls, scale):
    found = examined(cohort_of(calls, CHROMOSOME, (POSITION * scale).astype(int))).relatedness
    assert (found.model, found.reason) == ("dense", "LD is that of a cross of two founders")


def test_short_linkage_or_two_crosses_together_are_not_one_cross(calls):
    rng = np.random.default_rng(1)
    short = f2(rng, N, N_CHROMOSOMES, EACH, recombination=0.1)
    linkage = surveyed(cohort_of(short, CHROMOSOME, POSITION)).linkage
    assert not linkage.biparental and measured_linkage(linkage, "dense", Settings()) is None
    backcrosses = np.vstack([calls[:200].clip(max=1), calls[200:].clip(min=1)])
    assert not surveyed(cohort_of(backcrosses, CHROMOSOME, POSITION)).linkage.biparental


@pytest.mark.parametrize(
    ("name", "biparental", "has_theta"),
    [("yeast/yeast", True, True), ("listeria/listeria", True, True), ("magic/magic", False, True),
     ("rice/rice", False, False), ("formats/EUR_test", False, False)],
)  # fmt: skip
def test_real_cohorts_are_told_apart(shared_data, name, biparental, has_theta):
    linkage = surveyed(read_plink(shared_data / name)).linkage
    assert (linkage.biparental, bool(linkage.dense_null_loci)) == (biparental, has_theta)


def test_lines_whose_ld_is_their_structure_get_no_theta_under_the_dense_model():
    rng = np.random.default_rng(2)
    north = two_populations(rng, 200, 1)[1]
    lines = 2.0 * (north[:, None] ^ (rng.random((200, len(PLACE))) < 0.05))
    linkage = surveyed(cohort_of(lines, CHROMOSOME, POSITION)).linkage
    assert linkage.null_loci[1] < 0.5 and linkage.dense_null_loci == ()


def test_traits_that_all_have_qtl_state_the_false_loci_of_the_measured_theta(calls, cross):
    assert cross.linkage.dense_null_loci == pytest.approx(cross.linkage.null_loci, rel=0.1)
    rng, qtl = np.random.default_rng(3), calls[:, 100::EACH].sum(axis=1)
    results = select(cross, [Trait(str(at), qtl + rng.standard_normal(N)) for at in range(3)])
    reach = screen_reach(20)[0]
    expected = 3 * reach * cross.linkage.loci_per_null_variant(reach / len(PLACE))
    found = stated(cross, results)
    assert found["stated"] == pytest.approx(expected, rel=0.15)
    assert found["by screens"] > 2 * expected


def loci_for(cohort, y, eligible=None, **settings):
    (prepared,) = prepare_again(cohort, [Trait("y", y)], Settings())
    eligible = np.ones(len(PLACE), bool) if eligible is None else eligible
    return Loci.for_trait(cohort, prepared.response, eligible, LociSettings(**settings))


def test_two_qtl_within_the_window_are_two_loci(calls, cross):
    y = calls[:, 40] + calls[:, 100] + np.random.default_rng(4).standard_normal(N)
    (result,) = select(cross, [Trait("y", y)])
    leads = sorted(each.variant for each in result.selected.variants if each.lead)
    assert leads == pytest.approx([40, 100], abs=5)  # centimorgans
    assert "stay apart" in describe_window(cross.linkage, Settings())

    pair = np.array([40, 100])
    many_founders = replace(cross, linkage=replace(cross.linkage, biparental=False))
    no_marker_between = (PLACE <= 40) | (PLACE >= 100)
    for loci in (
        loci_for(cross, y, window_kb=250),
        loci_for(many_founders, y),
        loci_for(cross, y, no_marker_between),
    ):
        assert len(set(loci(pair))) == 1


@pytest.mark.parametrize("cause", [30, 45, 55, 65, 70, 85, 95, 110])
def test_one_untyped_qtl_stays_one_locus_however_strong(calls, cross, cause):
    y = 5 * calls[:, cause] + np.random.default_rng(cause).standard_normal(N)
    sparse_map = (CHROMOSOME > 0) | np.isin(PLACE, [40, 75, 100])
    assert len(set(loci_for(cross, y, sparse_map)(np.array([40, 100])))) == 1


def test_a_bystander_between_two_qtl_is_no_locus_and_does_not_join_them(calls, cross):
    y = calls[:, 20] + calls[:, 150] + np.random.default_rng(5).standard_normal(N)
    labels = loci_for(cross, y)(np.array([20, 85, 150]))
    assert len(set(labels)) == 2 and labels[0] != labels[2]
