"""`fine_map` against stored results of susieR."""

import pytest

from tests.fixtures.r_fits import read_dosages, read_table
from trex_core import fine_map


@pytest.mark.parametrize("trait", [f"y{number}" for number in range(9)])
def test_sets_and_probabilities_are_those_of_susier(trait):
    theirs = read_table("credible_sets").query("trait == @trait")
    found = fine_map(read_dosages(), read_table("traits")[trait].to_numpy())
    sets = {frozenset(signal.credible_set.tolist()) for signal in found.signals}
    assert sets and sets == set(theirs.groupby("set")["variant"].apply(frozenset))
    assert found.pips[theirs["variant"]] == pytest.approx(theirs["pip"].to_numpy(), abs=0.01)
