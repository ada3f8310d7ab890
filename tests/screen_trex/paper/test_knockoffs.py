import numpy as np
import pandas as pd
import pytest

pytest.importorskip("knockpy", reason="the `knockoffs` extra is not installed")

from screen_trex.paper import knockoffs
from screen_trex.paper.linear import runs


def test_model_x_is_seeded_and_finds_strong_signals(tmp_path):
    settings = {"seed": 0, "n": 120, "p": 60, "active": 12, "snr": [20], "target_fdr": 0.1}
    runs.knockoffs(1, 2, tmp_path / "both.tsv", settings)
    runs.knockoffs(2, 2, tmp_path / "one.tsv", settings)
    both, one = (pd.read_csv(tmp_path / f"{name}.tsv", sep="\t") for name in ("both", "one"))
    assert both["method"].tolist() == ["model_x", "model_x_plus"] * 2
    assert (both["tpp"] == 1).all()
    assert both["selected"].tolist()[2:] == one["selected"].tolist()


def test_knockoff_plus_needs_one_over_the_target_discoveries():
    plain, plus = knockoffs.filter_both(np.array([9.0, 8, 7, -1, 0]), 0.2, "model_x", 0)
    assert (plain.selected.tolist(), plus.selected.tolist()) == ([0, 1, 2], [])


@pytest.mark.parametrize("n", [80, 34], ids=["n > 2p", "n < 2p"])
def test_fixed_x_signs_are_fair_for_nulls_whatever_the_intercept(n):
    rng = np.random.default_rng(0)
    knockoffs.seed_knockpy(rng)
    W = []
    for _ in range(15):
        X = rng.standard_normal((n, 20)) + 3
        y = 50 + 5 * X[:, 0] + rng.standard_normal(n)
        W.append(next(knockoffs.fixed_x_statistics(X, y, rng))[0])
    assert (np.array(W)[:, 0] > 0).all()
    signs = np.sign(np.array(W)[:, 1:])
    assert np.count_nonzero(signs) > 100
    assert abs(signs.sum()) < 3.3 * np.sqrt(np.count_nonzero(signs))
