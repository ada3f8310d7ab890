"""Faults in times to an event that would lose loci without a word."""

import numpy as np
import pytest

from screen_trex.inputs.common import store
from screen_trex.inputs.phenotypes.times import tie_near_times

ILL = {"ill": {"time": "end", "event": "event"}}
N = 600


def followed(seed, years=None):
    """Ages at entry and at the end, and events. With `years`, follow-up is that short."""
    rng = np.random.default_rng(seed)
    start = rng.uniform(40, 70, N)
    wait, length = rng.exponential(3 * (years or 15), N), years or rng.uniform(5, 25, N)
    return start.round(3), (start + np.minimum(wait, length)).round(3), 1 * (wait < length)


def prepared_trait(bench, columns, declared=ILL, **config):
    prepared = bench.columns(columns, time_to_event=declared, traits="ill", **config)
    return store.load_trait(prepared.folder, "ill"), " ".join(prepared.entries["ill"]["notes"])


def test_times_that_differ_only_by_rounding_tie(bench):
    columns = {
        "start": [0, 0, 0.1 + 0.2, 0],
        "end": [0.1 + 0.2, 0.3, 0.3, 0.3001],
        "event": [1] * 4,
    }
    trait, notes = prepared_trait(bench, columns, {"ill": ILL["ill"] | {"entry": "start"}})
    np.testing.assert_array_equal(trait.follow_up[:, 1], [0.3, 0.3, np.nan, 0.3001])
    assert "1 sample left out" in notes


@pytest.mark.parametrize("scale", [1, 365.25, 1e9])
def test_only_rounding_is_removed_on_any_scale(scale):
    rng = np.random.default_rng(0)
    whole, start = rng.integers(1, 50, 500), rng.uniform(1, 99, 500)
    times = ((start + whole / 10) - start) * scale
    tied = tie_near_times(times)
    assert len(set(times)) > len(set(whole)) == len(set(tied))
    np.testing.assert_allclose(tied, whole / 10 * scale, rtol=1e-9)


@pytest.mark.parametrize(
    ("filler", "share", "warning"),
    [
        ("NA", 1, "no censored sample is ever at risk"),
        (0, 1, "no censored sample is ever at risk"),
        (1, 1, "no censored sample is ever at risk"),
        ("NA", 0.9, "censored samples are never at risk"),
        ("NA", 0.1, ""),
    ],
)
def test_the_unaffected_need_a_time(bench, filler, share, warning):
    _, end, event = followed(0)
    end = np.where((event == 0) & (np.arange(N) < share * N), str(filler), end.astype(str))
    _, notes = prepared_trait(bench, {"end": end, "event": event})
    assert warning in notes and bool(warning) == bool(notes)


def test_an_event_that_all_reach_gets_no_warning(bench):
    assert prepared_trait(bench, {"end": followed(0)[1], "event": [1] * N})[1] == ""


REPEATS = {
    "the same": lambda end: end,
    "whole years": np.floor,
    "squared": np.square,
    "reversed": lambda end: 2020 - end.round(),
    "decades": lambda end: [f"d{each // 10:.0f}" for each in end],
}


@pytest.mark.parametrize("entry", [{}, {"entry": "start"}])
@pytest.mark.parametrize("form", REPEATS)
def test_a_covariate_that_repeats_the_time_is_dropped(bench, form, entry):
    start, end, event = followed(1)
    columns = {"start": start, "end": end, "event": event, "age": REPEATS[form](end)}
    columns |= {"site": list("abc") * (N // 3), "x": np.arange(N) % 7}
    declared = {"ill": ILL["ill"] | entry}
    trait, notes = prepared_trait(bench, columns, declared, covariate_columns="site,age,x")
    assert '"age" was dropped' in notes and trait.covariate_names == ("site=b", "site=c", "x")
    np.testing.assert_array_equal(trait.covariates[:3], [[0, 0, 0], [1, 0, 1], [0, 1, 2]])


def test_a_covariate_that_is_nearly_the_time_is_named(bench):
    _, end, event = followed(2)
    columns = {"end": end, "event": event, "age": end + np.random.default_rng(2).normal(0, 1.5, N)}
    trait, notes = prepared_trait(bench, columns, per_trait={"ill": {"covariate_columns": "age"}})
    assert '"age" is nearly the time' in notes and trait.covariate_names == ("age",)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("years", [1, 10])
def test_age_at_entry_and_strong_risk_factors_are_left_alone(bench, seed, years):
    start, end, event = followed(seed, years)
    columns = {"start": start, "end": end, "event": event, "born": 2008 - start.round()}
    columns["carrier"] = event * (np.arange(N) % 4 == 0)
    columns["marker"] = 1.5 * event + np.random.default_rng(seed).normal(size=N)
    declared, names = (
        {"ill": ILL["ill"] | {"entry": "start"}},
        ("start", "born", "carrier", "marker"),
    )
    trait, notes = prepared_trait(bench, columns, declared, covariate_columns=list(names))
    assert "covariate" not in notes and trait.covariate_names == names
