import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from trex_core import choose, screen, trex
from trex_core.selectors.calibration import estimate_fdp, vote_thresholds
from trex_core.selectors.confidence import outside_interval


def test_estimate_equals_the_r_package(r_package_results):
    votes = pd.read_csv(r_package_results / "calibration_votes.tsv", sep="\t", index_col=0)
    expected = pd.read_csv(r_package_results / "calibration_fdp_hat.tsv", sep="\t")
    assert len(expected) == 50
    for n_stops, rows in expected.groupby("T"):
        fdp, sizes = estimate_fdp(votes.to_numpy().T[:n_stops], 20, 200, 600)
        assert list(vote_thresholds(20)) == list(rows.more_votes_than)
        assert list(sizes) == list(rows.selected)
        np.testing.assert_allclose(fdp, rows.fdp_hat, rtol=1e-12)


@pytest.mark.slow
def test_mean_counts_agree_with_the_r_package(r_package_results):
    theirs = pd.read_csv(r_package_results / "linear_model_runs.tsv", sep="\t")
    rng, rows = np.random.default_rng(0), []
    for snr in theirs.snr.unique():
        for run in range(100):
            X = rng.standard_normal((300, 1000))
            signal = X[:, :10].sum(axis=1)
            y = signal + np.sqrt(signal.var(ddof=1) / snr) * rng.standard_normal(300)
            screens = screen(X, y, seed=run)
            for each in (screens.ordinary, screens.confidence, trex(X, y, seed=run)):
                rows.append((snr, each.method, len(each.selected), (each.selected >= 10).sum()))
    ours = pd.DataFrame(rows, columns=["snr", "method", "selected", "false"])
    first, second = (t.groupby(["snr", "method"])[["selected", "false"]] for t in (ours, theirs))
    z = (first.mean() - second.mean()) / np.sqrt(first.sem() ** 2 + second.sem() ** 2)
    assert z.notna().all(axis=None)
    # One per cent for the whole table.
    assert z.abs().max(axis=None) < norm.isf(0.01 / 2 / z.size), z


@pytest.mark.parametrize(
    ("ordinary", "confidence", "chosen"),
    [
        (0.1, 0.125, "confidence"),
        (0.1, 0.1, "confidence"),
        (0.125, 0.1, "ordinary"),
        (0.1, 1.0, "ordinary"),
        (0.25, 0.2, "confidence"),
        (0.04, 0.05, "confidence"),
        (1 / 20, 1.0, "ordinary"),
        (1 / 5, 1.0, "ordinary"),
        (0.04, 0.04, None),
        (0.04, 1.0, None),
        (0.25, 1.0, None),
    ],
)
def test_algorithm_1(ordinary, confidence, chosen):
    assert choose(ordinary, confidence, (0.05, 0.2)) == chosen


@pytest.mark.parametrize("seed", range(30))
def test_interval_is_the_first_that_selects_few_enough(seed):
    rng = np.random.default_rng(seed)
    coefficients, dummies = 0.5 * rng.standard_normal(12), rng.standard_normal(20)
    most, everything = int(rng.integers(12)), np.append(coefficients, np.zeros(40))
    means = dummies[np.random.default_rng(1).integers(20, size=(1000, 20))].mean(axis=1)
    distances = np.abs(everything - (2 * dummies.mean() - means.mean()))
    half_widths = norm.ppf((1 + np.arange(1001) / 1000) / 2) * means.std(ddof=1)
    expected = next(distances > half for half in half_widths if (distances > half).sum() <= most)
    outside, zeros = outside_interval(coefficients, 40, dummies, most, np.random.default_rng(1))
    assert [*outside, *[zeros] * 40] == list(expected)
