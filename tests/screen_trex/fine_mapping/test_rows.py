from itertools import combinations

import numpy as np
import pytest

from screen_trex.fine_mapping.rows import MOST_PARTNERS, credible_set_rows, shared_signal_rows
from screen_trex.records.credible_set import CredibleSet, MappedLocus
from trex_core.fine_mapping.sharing import probability_shared


def record(variants, probabilities, size=None, sign=1, evidence=30.0, number=1):
    signs, pips = (sign,) * len(variants), tuple(probabilities[:size])
    one = CredibleSet(number, tuple(variants), tuple(probabilities), signs, pips, evidence, 40)
    return MappedLocus(number, (one,))


def test_a_pair_has_its_likeliest_variant_and_both_directions():
    records = {
        "b": [record([7, 5, 6], [0.6, 0.38, 0.02], 2), MappedLocus(2, (), "weak")],
        "a": [record([1], [1.0]), record([5, 7], [0.9, 0.1], sign=-1, number=2)],
        "only outside b's set": [record([6], [1.0])],
        "no loci": [],
    }
    assert list(credible_set_rows(records))[:3] == [
        ("b", 1, 1, 7, 0.6, 1),
        ("b", 1, 1, 5, 0.38, 1),
        ("a", 1, 1, 1, 1.0, 1),
    ]
    (row,) = shared_signal_rows(records)
    probability = pytest.approx(probability_shared(0.402, 40, 30, 30))
    assert row == ("b", 1, "a", 2, 5, probability, 1, -1, 1, 2)


def test_no_sets_or_no_overlaps_give_no_rows():
    assert not list(shared_signal_rows({"a": [MappedLocus(1, (), "weak")]}))
    assert not list(shared_signal_rows({"a": [record([3], [1.0]), record([3], [1.0], number=2)]}))


def test_every_overlap_is_listed_where_few_traits_meet():
    rng = np.random.default_rng(0)
    starts = {f"t{k}": int(rng.integers(1500)) for k in range(600)}
    records = {
        name: [record(range(start, start + 4), sorted(rng.dirichlet([1] * 4), reverse=True))]
        for name, start in starts.items()
    }
    wanted = [(a, b) for a, b in combinations(starts, 2) if abs(starts[a] - starts[b]) < 4]
    assert [(row.phenotype_1, row.phenotype_2) for row in shared_signal_rows(records)] == wanted


def test_a_thousand_traits_at_one_locus_are_bounded_and_hide_no_other_signal():
    rng = np.random.default_rng(1)
    records = {
        f"t{k}": [record(range(30), rng.dirichlet([20] * 30), evidence=20.0 + k)]
        for k in range(1000)
    }
    records |= {name: [record([29], [1.0], evidence=15.0)] for name in ("weak 1", "weak 2")}
    pairs = {(row.phenotype_1, row.phenotype_2) for row in shared_signal_rows(records)}
    assert len(pairs) <= MOST_PARTNERS * len(records)
    assert {name for pair in pairs for name in pair} == set(records)
    assert ("weak 1", "weak 2") in pairs
