"""Times to an event, ordered categories, and a trait's own covariates."""

import numpy as np
import pytest

from screen_trex.config.resolving import assign, read_config, resolve
from screen_trex.inputs.common import store
from screen_trex.util.errors import UserError

DEATH = {"death": {"time": "end", "event": "died", "entry": "start"}}
FOLLOWED = {"start": [0, 1, 2, 3, 0], "end": [5, 4, 2, 9, "NA"], "died": [1, 0, 1, 1, 0]}


@pytest.mark.parametrize("died", [FOLLOWED["died"], ["Yes", "no", "yes", "yes", "no"]])
def test_three_columns_are_one_trait(bench, died):
    columns = FOLLOWED | {"died": died, "bmi": range(20, 25)}
    prepared = bench.columns(columns, time_to_event=DEATH, covariate_columns="start")
    assert list(prepared.entries) == ["bmi", "death"]
    assert prepared.values("death") == [1, 0, None, 1, None]
    trait = store.load_trait(prepared.folder, "death")
    assert trait.follow_up[[0, 1, 3]].tolist() == [[0, 5], [1, 4], [3, 9]]
    assert (trait.trait_type, prepared.entries["death"]["n_cases"]) == ("time_to_event", 2)
    assert "1 sample left out" in prepared.entries["death"]["notes"][0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"end": [5, -4, 2, 9, 1]}, 'negative time: see "-4" at line 3'),
        ({"start": [0, 1, 2, 10, 0]}, 'entry after the end: see "10" at line 5'),
        ({"died": [1, 2, 1, 1, 1]}, 'not 0 or 1: see "2" at line 3'),
        ({"died": [1, "lost", 1, 1, 1]}, 'not 0 or 1: see "lost"'),
        ({"end": ["2020-01-01"] * 5}, "no number.*dates as days"),
        ({"death": range(5)}, "name of another column"),
    ],
)
def test_a_faulty_follow_up_is_refused(bench, change, message):
    with pytest.raises(UserError, match=rf"time_to_event\.death.*{message}"):
        bench.columns(FOLLOWED | change, time_to_event=DEATH)


def test_traits_chooses_among_times_and_their_columns(bench):
    prepared = bench.columns(FOLLOWED, time_to_event=DEATH, traits="died")
    assert list(prepared.entries) == ["died"] and 'not list them: "death"' in prepared.notes
    prepared = bench.columns(FOLLOWED, time_to_event=DEATH, traits="death,died")
    assert list(prepared.entries) == ["death", "died"]


def test_categories_follow_the_declared_order(bench):
    columns = {
        "pain": ["Severe", "none", " mild", "NA"],
        "grade": ["2.0", 0, 1, -9],
        "stray": ["none", "mild", "awful", "none"],
        "plain": ["none", "mild", "mild", "none"],
    }
    words = ["none", "mild", "severe"]
    prepared = bench.columns(columns, ordinal={"pain": words, "grade": [2, 1, 0], "stray": words})
    assert prepared.values("pain") == [2, 0, 1, None]
    assert prepared.values("grade") == [0, 2, 1, None]
    assert store.load_trait(prepared.folder, "grade").trait_type == "ordinal"
    assert "none of its categories: see line 4" in prepared.entries["stray"]["skip_reason"]
    assert "`ordinal`" in prepared.entries["plain"]["skip_reason"]


def test_declared_names_stay_as_written(tmp_path):
    path = tmp_path / "config.yaml"
    path.write_text(
        "ordinal: {010: [no, yes, 1.10]}\ntime_to_event: {t: {time: 010, event: on}}\n"
        "per_trait: {t: {covariate_columns: [NO]}}\n"
    )
    config = read_config(path)
    assign(config, "ordinal.f.20.0=[off, on]")
    assign(config, "time_to_event.t.entry=007")
    config = resolve(config)
    assert config["ordinal"] == {"010": ["no", "yes", "1.10"], "f.20.0": ["off", "on"]}
    assert config["time_to_event"] == {"t": {"time": "010", "event": "on", "entry": "007"}}
    assert config["per_trait"] == {"t": {"covariate_columns": ["NO"]}}
    with pytest.raises(UserError, match=r'"time_to_event.t".*event: died'):
        resolve({"time_to_event": {"t": {"time": "years"}}})


def test_samples_that_lack_an_own_covariate_are_counted(bench):
    columns = {"y": [3, 4, 6], "x": [5, "NA", 7]}
    prepared = bench.columns(columns, per_trait={"y": {"covariate_columns": "x"}})
    assert 'covariate "x" leave out 1 sample.' in prepared.notes


def test_a_column_is_a_trait_and_the_others_covariate(bench):
    columns = {
        name: np.arange(4) * k + 5 for k, name in enumerate(["age", "bmi", "a", "b", "c"], 1)
    }
    own = {"bmi": ["age"], "b": "a,site", "c": []}
    prepared = bench.columns(
        columns | {"site": [1, 1, 1, 2]},
        covariate_columns="age,bmi",
        categorical_covariates="site",
        per_trait={name: {"covariate_columns": each} for name, each in own.items()},
    )
    bmi, a, b, c = traits = store.load_traits(prepared.folder, ["bmi", "a", "b", "c"])
    assert [each.covariate_names for each in traits] == [
        ("age",),
        ("age", "bmi"),
        ("a", "site=2"),
        (),
    ]
    assert (a.covariates[:, 1] == bmi.values).all() and c.covariates is None
    assert b.covariates.T.tolist() == [a.values.tolist(), [0, 0, 0, 1]]
