"""Choosing columns: from several tables, by range, from a .fam or .psam, and per trait."""

import pytest

from screen_trex.inputs.common import store
from screen_trex.inputs.phenotypes.preparation import list_traits
from screen_trex.util.errors import UserError

_ = None


@pytest.fixture
def three(bench):
    bench.cohort(["a a", "b b", "c c"])
    return bench


def test_several_tables_are_joined_by_id(three):
    traits = [
        three.write("p.txt", "IID y age\na 3 50\nb 4 60\nc 5 70\n"),
        three.write("q.csv", "z,eid\n8,c\n7,a\n"),
    ]
    covariates = [
        three.write("pcs.txt", "#FID IID PC1\nc c 0.3\nb b 0.2\na a 0.1\n"),
        three.write("sex.txt", "IID sex\nb 2\na 1\n"),
    ]
    prepared = three.prepare(traits, covariates=covariates, traits=["z,y"])
    assert list(prepared.entries) == ["z", "y"]
    assert (prepared.values("y"), prepared.values("z")) == ([3, 4, 5], [7, _, 8])
    assert prepared.covariates() == {"PC1": [0.1, 0.2, 0.3], "sex": [1, 2, _]}
    assert '1 sample left out for a missing covariate; "sex"' in prepared.notes

    prepared = three.prepare(
        traits, covariates=[*covariates, traits[0]], covariate_columns="age,PC1"
    )
    assert (list(prepared.entries), list(prepared.covariates())) == (["y", "z"], ["age", "PC1"])
    assert f"No column of {covariates[1]} was asked for" in prepared.notes


@pytest.mark.parametrize("key", ["phenotypes", "covariates"])
def test_a_column_in_two_tables_is_an_error(three, key):
    twins = [three.write(name, "IID x\na 3\n") for name in ("one.txt", "two.txt")]
    with pytest.raises(UserError, match=r'"x" is in both .*one.txt and .*two.txt'):
        list_traits({"phenotypes": three.write("y.txt", "IID y\na 1\n"), key: twins})


def chosen(bench, given):
    names = "IID age PC1 PC2 PC3 PC2-PC3 31-0.0 33-0.0 34-0.0 c09 c10 e1 e3 e2"
    path = bench.write("a.txt", f"{names}\n{' 5' * len(names.split())}\n")
    return list_traits({"phenotypes": path, "traits": given})


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("PC1-PC3", "PC1 PC2 PC3"),
        ("PC{1:3},age", "PC1 PC2 PC3 age"),
        (["age-PC2", "PC{2:3}"], "age PC1 PC2 PC3"),
        ("PC2-PC3", "PC2-PC3"),
        ("31-0.0-34-0.0", "31-0.0 33-0.0 34-0.0"),
        ("{33:34}-0.0", "33-0.0 34-0.0"),
        ("c{09:10}", "c09 c10"),
    ],
)
def test_ranges_of_columns(bench, given, expected):
    assert chosen(bench, given) == expected.split()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("PC{1:4}", 'no column "PC4"'),
        ("PC3-PC1", "runs backwards"),
        ("PC{3:1}", "runs backwards"),
        ("e1-e3", r'write "e\{1:3\}"'),
    ],
)
def test_a_doubtful_range_is_refused(bench, given, message):
    with pytest.raises(UserError, match=message):
        chosen(bench, given)


@pytest.mark.parametrize(
    ("name", "text", "values"),
    [
        ("a.fam", "a a 0 0 1 2.5\nb b 0 0 2 -9\nc c a b 0 4\n", [2.5, _, 4]),
        ("a.fam", "a a 0 0 1 2\nb b 0 0 2 0\nc c 0 0 0 1\n", [1, _, 0]),
        ("renamed.txt", "a a 0.0 0.0 1.0 1\nb b 0 0 2 0\nc c 0 0 0 NA\n", [1, 0, _]),
        ("a.psam", "##note\n#IID\tSEX\tPHENO1\na\t1\t2\nb\t2\t1\nc\tNA\t0\n", [1, 0, _]),
    ],
)
def test_the_trait_in_a_fam_or_psam(three, name, text, values):
    path = three.write(name, text)
    prepared = three.prepare(path)
    assert (list(prepared.entries), prepared.values("PHENO1")) == (["PHENO1"], values)
    assert three.prepare(path, covariate_columns="SEX").covariates() == {"SEX": [1, 2, _]}


def test_headerless_tables_may_hold_text_and_are_numbered_on(bench):
    bench.cohort(["f id1", "f id2", "f id3"])
    covariates = [
        bench.write("a.covar", "f\tid1\tM\tLow Farm\nf\tid2\tF\tHill\nf\tid3\tM\tHill\n"),
        bench.write("a.qcovar", "f id1 50\nf id2 60\nf id3 70\n"),
    ]
    prepared = bench.table("f id1 3\nf id2 4\nf id3 6\n", covariates=covariates)
    assert prepared.values("PHENO1") == [3, 4, 6]
    assert prepared.covariates() == {
        "COVAR1=F": [0, 1, 0],
        "COVAR2=Low Farm": [1, 0, 0],
        "COVAR3": [50, 60, 70],
    }
    for unknown_header in ("herd animal sex\nf id1 M\nf id3 F\n", "herd cow kg\nf id1 5\n"):
        with pytest.raises(UserError, match="no header with a sample ID"):
            bench.table(unknown_header)


def test_settings_for_one_trait_leave_the_others_alone(bench):
    columns = dict.fromkeys("ab", (0, 1, 2, -1)) | dict.fromkeys("cd", (-9, -8.5, 3, -1))
    run = {"missing_values": [-1], "minus_nine": "missing", "zero_one_two": "quantitative"}
    plain = bench.columns(columns, inputs=run)
    own = {
        "a": {"zero_one_two": "plink"},
        "c": {"minus_nine": "value", "missing_values": [3]},
        "d": {"inverse_normal": True},
    }
    prepared = bench.columns(columns, inputs=run, per_trait=own)
    assert [prepared.values(name) for name in "abcd"] == [
        [_, 0, 1, _],
        [0, 1, 2, _],
        [-9, -8.5, _, -1],
        [_, -8.5, 3, _],
    ]
    assert [t.inverse_normal for t in store.load_traits(prepared.folder, "cd")] == [None, True]
    same = [n for n in "abcd" if prepared.entries[n]["digest"] == plain.entries[n]["digest"]]
    assert same == ["b"]
    with pytest.raises(UserError, match=r'no column "e" \(`per_trait`'):
        bench.columns(columns, per_trait={"e": {}})


NAMES = ["yield_a", "LDL", "yield_b2", "Biochem.HDL", "BMI [kg]", "ill?", "ills"]


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("yield_*", ["yield_a", "yield_b2"]),
        ("*DL,yield_?", ["LDL", "Biochem.HDL", "yield_a"]),
        ("*[kg]", ["BMI [kg]"]),
        ("ill?", ["ill?"]),
        ("*", NAMES),
    ],
)
def test_patterns(bench, given, expected):
    assert list(bench.columns(dict.fromkeys(NAMES, (3, 5)), traits=given).entries) == expected


@pytest.mark.parametrize(
    ("given", "suggested"),
    [("HDL", '"Biochem.HDL"'), ("yield", '"yield_a" or "yield_b2"'), ("ldl*", '"LDL"')],
)
def test_a_part_of_a_name_gets_the_whole_as_a_suggestion(bench, given, suggested):
    with pytest.raises(UserError, match=rf"Did you mean {suggested}\?"):
        bench.columns(dict.fromkeys(NAMES, (3, 5)), traits=given)
