"""The verdicts of validation.phenome, on made-up counts whose true error rates are known."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

from validation.phenome import CUTS, SIGNAL_SHARES, judge, level_of_each_test

N_LOCI, STATED = 400, 40


def phenomes(seed):
    """A default run's rows, with every error rate exactly at its limit."""
    keys = product("abc", SIGNAL_SHARES, (0, *CUTS), range(12))
    rows = pd.DataFrame(keys, columns=["genotypes", "signal", "cut", "repeat"])
    rng = np.random.default_rng(seed)
    false = rng.poisson(STATED, len(rows))
    fdp, of_traits = rng.binomial(N_LOCI, rows["cut"], (2, len(rows))) / N_LOCI
    rows = rows.assign(loci=N_LOCI, false=false, variance=false, stated=STATED, causes=1, scan=1)
    return rows.assign(fdp=fdp, **{"trait fdp": of_traits})


def failures(rows):
    return [verdict for table in judge(rows) for verdict in table["verdict"] if verdict != "pass"]


def test_a_sound_method_seldom_fails_any_of_the_96_tests():
    assert level_of_each_test(phenomes(0)) == pytest.approx(0.05 / 96)
    # At 5% a run, more than 5 of 30 has a chance of 0.3%. At 2.5% a test, most runs would fail.
    assert sum(bool(failures(phenomes(seed))) for seed in range(30)) <= 5


@pytest.mark.parametrize(
    ("column", "cut", "factor", "verdict"),
    [
        ("fdp", 0.1, 1.5, "FAIL: FDR"),
        ("trait fdp", 0.1, 1.5, "FAIL: FDR"),
        ("scan", 0.1, 2, "FAIL: power"),
        ("stated", 0, 0.7, "FAIL: too low"),
        ("stated", 0, 1.8, "FAIL: too high"),
    ],
)
def test_one_wrong_cell_fails_the_run(column, cut, factor, verdict):
    rows = phenomes(0)
    cell = (rows["genotypes"] == "b") & (rows["signal"] == 1) & (rows["cut"] == cut)
    rows[column] *= np.where(cell, factor, 1)
    assert failures(rows) == [verdict]
