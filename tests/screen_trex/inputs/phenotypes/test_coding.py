import logging

import pytest

from screen_trex.inputs.common import limits, store
from screen_trex.notices.wording import sentence
from screen_trex.outputs.findings import _notices_of_reading
from screen_trex.util.errors import UserError

_ = None


@pytest.mark.parametrize(
    ("cells", "options", "binary", "values"),
    [
        ("1.5|NA|NaN||.|-9|n/a|-9.0|3e1", {}, False, [1.5, _, _, _, _, _, _, _, 30]),
        ("0|1|-9|1.0", {}, True, [0, 1, _, 1]),
        ("1|2|-9|NA", {}, True, [0, 1, _, _]),
        ("Yes|no|YES|-9", {}, True, [1, 0, 1, _]),
        ("TRUE|False|", {}, True, [1, 0, _]),
        ("Control|case", {}, True, [0, 1]),
        ("0|1|2", {"zero_one_two": "plink"}, True, [_, 0, 1]),
        ("0|1|2", {"zero_one_two": "quantitative"}, False, [0, 1, 2]),
        ("0|1|2|3", {"zero_one_two": "plink"}, False, [0, 1, 2, 3]),
        ("-1.5|0.5|-9|2", {}, False, [-1.5, 0.5, _, 2]),
        ("-8.5|-9|2", {"minus_nine": "value"}, False, [-8.5, -9, 2]),
        ("-8.5|-9|2", {"minus_nine": "missing"}, False, [-8.5, _, 2]),
        ("0|1|-999.0|Refused", {"missing_values": [-999, "refused"]}, True, [0, 1, _, _]),
        ("1,234|0,5", {}, False, [1.234, 0.5]),
        ("1.234|2.345", {}, False, [1.234, 2.345]),
        ("1,234.5|2,345|12", {}, False, [1234.5, 2345, 12]),
        ("1.234,5|2.345|12", {}, False, [1234.5, 2345, 12]),
        ("1 234,5|2\xa0345", {}, False, [1234.5, 2345]),
        ("1,234|950", {"decimal": "point"}, False, [1234, 950]),
        ("1,234|950", {"decimal": "comma"}, False, [1.234, 950]),
        ("1.234|950", {"decimal": "comma"}, False, [1234, 950]),
    ],
)
def test_trait_codings(bench, cells, options, binary, values):
    prepared = bench.columns({"y": cells.split("|")}, inputs=options)
    assert prepared.entries["y"]["skip_reason"] == ""
    assert (prepared.entries["y"]["binary"], prepared.values("y")) == (binary, values)


@pytest.mark.parametrize(
    ("cells", "options", "reason"),
    [
        ("5|5|NA", {}, "constant"),
        ("no|no|no", {}, "constant"),
        ("NA||-9", {}, "empty"),
        ("1.5|<0.1|3", {}, "non-numeric: see line 3 of traits.txt"),
        ("yes|no|maybe", {}, "see line 4"),
        ('"3"4|5|6', {}, "non-numeric"),
        ("F|M|F", {}, "non-numeric"),
        ("10²|3|4", {}, "non-numeric"),
        ("1.5|-Inf|3", {}, "infinite value: see line 3"),
        ("0|1|2", {}, "inputs.zero_one_two"),
        ("0|2|2", {}, "inputs.zero_one_two"),
        ("0|1|1", {"zero_one_two": "plink"}, "no cases"),
        ("-8.5|-9|2", {}, "inputs.minus_nine"),
        ("-40|-9|35", {}, "inputs.minus_nine"),
        ("1,234|950|2,100", {}, "inputs.decimal"),
        ("1.234|0,5|2,25", {}, "inputs.decimal"),
        ("1.5|2,5|3", {}, "mixes decimal points"),
    ],
)
def test_a_bad_trait_is_skipped_and_the_others_go_on(bench, cells, options, reason):
    prepared = bench.columns({"y": cells.split("|"), "good": [3, 4, 5]}, inputs=options)
    assert reason in prepared.entries["y"]["skip_reason"]
    assert prepared.values("y") == [None] * 3
    assert prepared.values("good") == [3, 4, 5]


def test_the_other_columns_settle_a_doubtful_mark_but_never_make_it_thousands(bench):
    doubtful = {"comma": ["1,782", "1,650"], "point": ["1.782", "1.650"]}
    for settled, unsettled, proof in (("comma", "point", "26,04"), ("point", "comma", "26.04")):
        prepared = bench.columns({"bmi": [proof, 3], **doubtful}, traits=list(doubtful))
        assert prepared.values(settled) == [1.782, 1.65]
        assert "inputs.decimal" in prepared.entries[unsettled]["skip_reason"]
    mixed = bench.columns({"a": ["26,04", 3], "b": ["26.04", "1.782"], **doubtful})
    assert mixed.values("b") == [26.04, 1.782]
    assert all("inputs.decimal" in mixed.entries[name]["skip_reason"] for name in doubtful)


@pytest.mark.parametrize(
    ("cells", "note"),
    [
        ([21.5, 30, -999], "-999 read as a value"),
        ([4, 7, -1, -3], "-3 and -1 read as a value"),
        ([0, 1, 1, 9], "binary but for the value 9"),
        ([3, 5, 5], "only the values 3 and 5"),
        ([-1.5, 0.5, -9], "1 value of -9 read as missing"),
        ([1, 2, 3], ""),
        ([500, 800, 999], ""),
    ],
)
def test_suspicious_values_get_a_note(bench, cells, note):
    notes = " ".join(bench.columns({"y": cells}).entries["y"]["notes"])
    assert note in notes if note else not notes


@pytest.mark.parametrize(
    ("cells", "code", "fields"),
    [
        ([4, 7, -1, -3], "suspect_codes", {"values": [-3, -1]}),
        ([0, 1, 1, 9], "nearly_binary", {"value": 9}),
        ([3, 5, 5], "two_values", {"low": 3, "high": 5}),
        ([-1.5, 0.5, 2, -9], "minus_nine_missing", {"n": 1}),
    ],
)
def test_a_note_has_a_code_also_where_a_manifest_holds_only_its_sentence(
    bench, cells, code, fields
):
    (entry,) = store.read_manifest(bench.columns({"y": cells}).folder)["traits"]
    assert [(each.code, each.fields) for each in _notices_of_reading(entry)] == [(code, fields)]
    del entry["notices"]
    (earlier,) = _notices_of_reading(entry)
    assert (earlier.code, [sentence(earlier)]) == (code, entry["notes"])


def test_the_coding_and_the_counts_are_logged(bench, caplog):
    with caplog.at_level(logging.INFO):
        bench.columns({"y": [1, 2, 1, -9, 1]})
    assert "1 = control, 2 = case; 1 case, 3 controls, 1 missing" in caplog.text


def test_a_skipped_traits_value_is_in_the_log_but_not_in_the_results(bench, caplog):
    with caplog.at_level(logging.INFO):
        prepared = bench.columns({"born": ["1961-07-{01}", "1970-02-03"]})
    assert '"1961-07-{01}" at line 2' in caplog.text
    assert "1961" not in prepared.entries["born"]["skip_reason"]


def covariate(bench, cells, **config):
    columns = {"y": range(3, 3 + len(cells)), "x": cells}
    return bench.columns(columns, covariate_columns=["x"], **config)


@pytest.mark.parametrize(
    ("cells", "config", "coded"),
    [
        ("1|2|3|-9", {}, {"x": [1, 2, 3, _]}),
        ("F|M|M|NA", {}, {"x=F": [1, 0, 0, _]}),
        ("Male|male|FEMALE|MALE", {}, {"x=female": [0, 0, 1, 0]}),
        ("St A|St\xa0A|b|B", {}, {"x=B": [0, 0, 0, 1], "x=b": [0, 0, 1, 0]}),
        ("7|7.0|8|9", {"categorical_covariates": "x"}, {"x=8": [0, 0, 1, 0], "x=9": [0, 0, 0, 1]}),
        ("a|a|a|a", {}, {"x=a": [1, 1, 1, 1]}),
    ],
)
def test_covariate_codings(bench, cells, config, coded):
    prepared = covariate(bench, cells.split("|"), **config)
    assert list(prepared.entries) == ["y"]
    assert prepared.covariates() == coded


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ([41, 52, "unknown", 60], 'among numbers: see "unknown" at line 4 of traits.txt'),
        (["NA", "NA"], "is empty"),
        ([1, "inf"], "infinite"),
        ([-9, -10, 3], r"inputs\.minus_nine"),
        ([f"{i % 12} kg" for i in range(48)], "amounts or dates"),
        ([f"2020-01-{i % 12 + 1}" for i in range(48)], "amounts or dates"),
        ([f"tube{i}" for i in range(48)], "a category of their own"),
    ],
)
def test_a_doubtful_covariate_stops_the_run(bench, cells, message):
    with pytest.raises(UserError, match=f'covariate "x" .*{message}'):
        covariate(bench, cells)


def test_categories_count_towards_the_limit(bench, monkeypatch):
    monkeypatch.setattr(limits, "MAX_COVARIATES", 2)
    with pytest.raises(UserError, match="3 categories"):
        covariate(bench, list("aabbcc"))
