"""The choice of a model and its wording, on plain records."""

from dataclasses import replace

import pytest

from screen_trex.relatedness.decision import Measurements, decide
from screen_trex.relatedness.wording import reason_for


def not_needed():
    raise AssertionError("a costly measurement was made, though it decides nothing")


STRANGERS = Measurements(
    n_samples=1000, n_unlinked=5000, sure_from=0.05, n_with_relative=0, mean_relatedness=0.0,
    pairs_set_aside=False, has_halves=True, n_axes=0, n_axes_tried=20, linkage_reach_kb=100,
    has_linked_scaffolds=False, biparental=False, largest_family=not_needed,
    heterozygosity=lambda: 1.0,
)  # fmt: skip
OUTBRED = {"largest_family": lambda: 250, "heterozygosity": lambda: 0.5}
SIBLINGS = {"n_with_relative": 20, "mean_relatedness": 0.01}


@pytest.mark.parametrize(
    ("changes", "model", "ending"),
    [
        ({}, "none", "no close relatives among 1,000 samples, and no population structure"),
        (SIBLINGS | {"mean_relatedness": 0.009}, "none", "so few pairs cannot inflate the tests"),
        (SIBLINGS | OUTBRED, "sparse", "have a close relative, and no population structure"),
        (OUTBRED | {"n_axes": 14}, "sparse", "14 axes of population structure"),
        ({"n_axes": 15}, "dense", "too many axes to fit them all"),
        ({"linkage_reach_kb": 1000}, "none", "no population structure"),
        ({"linkage_reach_kb": 2500}, "dense", "as far as in a cross"),
        ({"biparental": True}, "dense", "LD is that of a cross of two founders"),
        ({"biparental": True, "n_samples": 10_001}, "none", "no population structure"),
        ({"heterozygosity": lambda: 0.0}, "dense", "inbred or haploid"),
        ({"heterozygosity": lambda: 0.0, "linkage_reach_kb": 0}, "none", "no population structure"),
        ({"has_linked_scaffolds": True}, "dense", "across scaffolds"),
        (SIBLINGS | {"largest_family": lambda: 251}, "dense", "is one family"),
        (SIBLINGS | OUTBRED | {"heterozygosity": lambda: 0.49}, "dense", "inbred or haploid"),
        ({"n_axes": 20, "n_samples": 10_000}, "dense", "too many axes to fit them all"),
        ({"n_axes": 20, "n_samples": 10_001}, "sparse", "but dense is for up to 10,000 samples"),
        ({"linkage_reach_kb": 2500, "has_halves": False}, "none", "look for population structure"),
        ({"n_unlinked": 399}, "none", "to rule out population structure"),
        (
            {"pairs_set_aside": True},
            "none",
            "genome to tell relatives by, and no population structure",
        ),
        ({"sure_from": 0.2}, "none", "calls to tell relatives by, and no population structure"),
    ],
)
def test_auto_chooses_by_the_documented_signs(changes, model, ending):
    measured = replace(STRANGERS, **changes)
    decision = decide(measured)
    assert decision.model == model
    assert reason_for(decision, measured).endswith(ending)


@pytest.mark.parametrize("wanted", ["none", "sparse", "dense"])
def test_the_configs_model_stands_and_needs_no_costly_measurement(wanted):
    measured = replace(STRANGERS, **SIBLINGS, heterozygosity=not_needed)
    decision = decide(measured, wanted)
    assert (decision.model, decision.resemble) == (wanted, True)
    assert reason_for(decision, measured).startswith("set in the config; 20 of 1,000 samples")
