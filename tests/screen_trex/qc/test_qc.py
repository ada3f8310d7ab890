from fractions import Fraction
from math import factorial

import numpy as np
import pytest

from screen_trex.qc.hardy_weinberg import fails_hardy_weinberg
from screen_trex.records.settings import QcSettings, Settings
from tests.screen_trex.hard_cohorts import qc_of


def exact_p_value(zeros, ones, twos):
    n, minor = zeros + ones + twos, ones + 2 * min(zeros, twos)
    ways = {
        het: Fraction(2**het, factorial(het) * factorial(hom) * factorial(n - het - hom))
        for het in range(minor % 2, minor + 1, 2)
        for hom in [(minor - het) // 2]
    }
    return float(sum(each for each in ways.values() if each <= ways[ones]) / sum(ways.values()))


@pytest.mark.parametrize("seed", range(25))
def test_hardy_weinberg_threshold_falls_at_the_exact_p_value(seed):
    rng = np.random.default_rng(seed)
    counts = rng.multinomial(rng.integers(10, 400), rng.dirichlet([3, 2, 1]))
    p = exact_p_value(*counts.tolist())
    assert fails_hardy_weinberg(counts[:, None], p * 1.001)[0]
    assert not fails_hardy_weinberg(counts[:, None], p * 0.999)[0]


def test_each_filter_counts_what_reached_it():
    counts = np.array(
        [
            [490, 420, 90, 0],  # kept
            [450, 380, 70, 100],
            [0, 0, 0, 1000],
            [0, 1000, 0, 0],
            [0, 10, 990, 0],
            [975, 25, 0, 0],
            [500, 0, 500, 0],
            [500, 0, 500, 0],  # kept: on X
        ]
    )
    calls = np.column_stack([np.repeat([0, 1, 2, np.nan], each) for each in counts])
    verdict = qc_of(calls, Settings(qc=QcSettings(min_mac=30)), np.arange(8) < 7)
    assert list(np.flatnonzero(verdict.keep)) == [0, 7]
    removed = {name: count for name, count in verdict.removed.items() if count}
    assert removed == {"call_rate": 2, "constant": 1, "maf": 1, "mac": 1, "hwe": 1}
