import pytest

from screen_trex.inputs.common.samples import Samples, match
from screen_trex.inputs.common.store import load_kept_samples
from screen_trex.util.errors import UserError


def samples(text):
    found = Samples("file")
    for place, entry in enumerate(text.split(",")):
        found.add(*entry.rpartition(" ")[::2], place)
    return found


@pytest.mark.parametrize(
    ("genotyped", "table", "rows"),
    [
        ("A 1,B 1", "B 1,A 1", [1, 0]),
        ("A 1,B 2", "2,1", [1, 0]),
        ("0 x,0 y", "y y,x x", [1, 0]),
        ("A 1,B 2", "C 1,B 2", [-1, 1]),
        ("007,7", "7,07", [-1, 0]),
        ("A_1,B_1", "B 1,A 1", [1, 0]),
        ("a_b_a_b,c_c", "c c,a_b a_b", [1, 0]),
        ("1_HG1,2_HG2", "HG2,HG1", [1, 0]),
        ("1_HG1,2_HG2", "HG2 HG2,HG1 HG1", [1, 0]),
        ("A 1,B 1", "B_1,A_1", [1, 0]),
        ("s_1,s_2,s_3", "2,s_1,1", [1, -1, -1]),
    ],
)
def test_matching(genotyped, table, rows):
    assert match(samples(genotyped), samples(table))[0].tolist() == rows


@pytest.mark.parametrize(("genotyped", "table"), [("A 1,B 1", "1"), ("1", "A 1,B 1")])
def test_an_iid_of_two_families_is_not_guessed(genotyped, table):
    with pytest.raises(UserError, match='IID "1" is a duplicate'):
        match(samples(genotyped), samples(table))


@pytest.mark.parametrize(
    "layout",
    [
        "FID IID y",
        "#FID IID y",
        "IID y",
        "#IID y",
        "eid y",
        "y Iid",
        "y IID fid",
        "f.eid y",
        "#FID y",
        "research_id y",
        "y FINNGENID",
        "research_id person_id y",
    ],
)
def test_id_columns(bench, layout):
    bench.cohort(["0010500022 0010500022", "b b"])
    rows = [
        " ".join(value if name == "y" else sample for name in layout.split())
        for sample, value in (("b", "3"), ("0010500022", "8"))
    ]
    prepared = bench.table("\n".join([layout, *rows]))
    assert list(prepared.entries) == ["y"]
    assert prepared.values("y") == [8, 3]


@pytest.mark.parametrize(
    ("genotyped", "heading", "expected"),
    [
        (["1 1", "2 1", "3 1"], "FamID", [3, 4, 6]),
        (["1 1", "2 1", "3 1"], "IID", [3, 4, 6]),
        (["3 a", "2 b", "1 c"], "FamID", [6, 4, 3]),
        (["1 3", "2 1", "3 9"], "IID", [6, 3, None]),  # the FIDs fit more, but by chance
    ],
)
def test_the_only_ids_may_be_the_fids(bench, genotyped, heading, expected):
    bench.cohort(genotyped)
    prepared = bench.table(f"{heading} y\n1 3\n2 4\n3 6\n", inputs={"id_column": heading})
    assert prepared.values("y") == expected
    assert ("genotypes' FIDs" in prepared.notes) == (None not in expected)


def test_another_id_column_can_be_named(bench):
    bench.cohort(["0 a", "0 b"])
    text = "id,mouse,y\na,b,3\nb,a,8\n"
    assert bench.table(text, inputs={"id_column": "mouse"}).values("y") == [8, 3]
    with pytest.raises(UserError, match='Did you mean "mouse"'):
        bench.table(text, inputs={"id_column": "muose"})


def test_duplicates_and_no_overlap_are_errors(bench):
    bench.cohort(["0 01", "0 02", "0 30"])
    with pytest.raises(
        UserError, match=r'duplicate sample ID "01", at lines 2 and 5.*average.*reshape'
    ):
        bench.table("IID y\n01 3\n02 4\n\n01 5\n")
    with pytest.raises(UserError, match=r'2 samples: "1", "2".*3 samples: "0 01".*leading zeros'):
        bench.table("IID y\n1 3\n2 4\n")
    assert "2 IDs in" in bench.table("IID y\n1 3\n2 4\n30 5\n").notes


@pytest.mark.parametrize(
    "listed",
    ["f1 s1\nf3 s3\n", "s3\r\ns1\r\ns1", "#IID SEX\ns1 1\ns3 2\n", "FID,IID\nf1,s1\nf3,s3"],
)
def test_keep_and_remove_lists(bench, listed):
    path, columns = bench.write("list.txt", listed), {"y": [3, 4, 5, 6]}
    prepared = bench.columns(columns, keep_samples=path)
    assert prepared.values("y") == [None, 4, None, 6]
    assert load_kept_samples(prepared.folder).tolist() == [False, True, False, True]
    assert bench.columns(columns, remove_samples=path).values("y") == [3, None, 5, None]
    with pytest.raises(UserError, match="No sample is left"):
        bench.columns(columns, keep_samples=path, remove_samples=path)


@pytest.mark.parametrize("listed", ["", "nobody\n"])
def test_only_a_keep_list_must_name_somebody(bench, listed):
    path = bench.write("list.txt", listed)
    assert "removes 0 samples" in bench.columns({"y": [3, 4]}, remove_samples=path).notes
    with pytest.raises(UserError, match="No sample ID is in both"):
        bench.columns({"y": [3, 4]}, keep_samples=path)
