"""Tail-sampled dummies have the law of explicit ones."""

from functools import cache

import numpy as np
import pytest
from scipy.stats import ks_2samp

from tests import reference
from tests.trex_core.helpers import full_working_set
from trex_core.path import dummies
from trex_core.path.experiments import Experiments
from trex_core.path.lars import Path
from trex_core.util.streams import Streams

RUNS = 1200
# Five statistics in each of five cases: a correct sampler fails one seed in 400.
LEVEL = 1e-4
# n, p, covariates, L, T, and the range for the share of runs that switch over.
CASES = {
    "one dummy": (40, 40, 0, 40, 1, (0, 0.3)),
    "several dummies": (50, 40, 0, 150, 4, (0, 0.1)),
    "covariates": (24, 30, 10, 90, 2, (0, 0.1)),
    "switch-over": (40, 16, 1, 20, 3, (0.2, 0.9)),
    "few dimensions": (7, 3, 1, 9, 2, (0.5, 1)),
}


def data(case):
    n, p, q = CASES[case][:3]
    rng = np.random.default_rng(len(case))
    X, covariates = rng.standard_normal((n, p)), rng.standard_normal((n, q))
    return X, X[:, :3].sum(axis=1) + covariates.sum(axis=1) + rng.standard_normal(n), covariates


def statistics(order, coefficients):
    at = np.flatnonzero(np.array(order) < 0)
    first, last = coefficients[at[[0, -1]]]
    return len(order), at[0], first, abs(last), np.abs(coefficients).sum()


@cache
def explicit(case):
    rng = np.random.default_rng(0)
    arguments = (*data(case), *CASES[case][3:5], rng)
    return np.array([statistics(*reference.experiment(*arguments)) for _ in range(RUNS)])


def compare(case):
    """The smallest p-value, and the share of runs that switched over."""
    n_dummies, n_stops = CASES[case][3:5]
    shared = Path(full_working_set(*data(case)))
    experiments = Experiments(shared, RUNS, n_dummies, Streams((0,)), coordinates=True)
    for _ in range(n_stops - 1):
        experiments.advance()
    experiments.admit_dummies()
    rows = []
    for each in experiments.members:
        coefficients = each.coefficients()
        rows.append(statistics(each.entered(), coefficients))
    p_values = ks_2samp(np.round(rows, 9), explicit(case).round(9), method="asymp").pvalue
    return p_values.min(), np.mean([each.dummies.explicit for each in experiments.members])


@pytest.mark.parametrize("case", CASES)
def test_same_law_as_explicit_dummies(case):
    p_value, switched = compare(case)
    low, high = CASES[case][5]
    assert low <= switched <= high
    assert p_value > LEVEL


@pytest.mark.parametrize(
    ("case", "name", "broken"),
    [
        ("several dummies", "_crossed_before", lambda *_: False),
        ("one dummy", "_envelope_mass", lambda *a, true=dummies._envelope_mass: true(*a) / 2),
    ],
)
def test_a_broken_sampler_is_noticed(monkeypatch, case, name, broken):
    monkeypatch.setattr(dummies, "_follow", dummies._follow.py_func)
    for kernel in ("_next_check", "_draw", "_step", "_chi_square"):
        monkeypatch.setattr(dummies, kernel, getattr(dummies, kernel).py_func)
    monkeypatch.setattr(dummies, name, broken)
    assert compare(case)[0] < LEVEL
