"""Tables with a sample per column."""

import gzip

import pandas as pd
import pytest

from screen_trex.inputs.common import limits
from screen_trex.inputs.tables import parquet
from screen_trex.util.errors import UserError

BED = "#chr\tstart\tend\tphenotype_id\ts2\ts0\tx\ts1\n1\t99\t100\tg1\t3.5\t1.5\t0\tNA\n"
LAYOUTS = {
    "tensorQTL": BED,
    "bgzipped": gzip.compress(BED[:20].encode()) + gzip.compress(BED[20:].encode()),
    "QTLtools": "#Chr\tstart\tend\tpid\tgid\tstrand\ts2\ts0\tx\ts1\n"
    "1\t99\t100\tg1\t.\t+\t3.5 1.5 0 NA\n",
    "matrix": "SampleID s2 s0 x s1\ng1 3.5 1.5 0 NA\n",
    "pandas": ",s2,s0,x,s1\ng1,3.5,1.5,0,\n",
    "R": '"s2" "s0" "x" "s1"\n"g1" 3.5 1.5 0 NA\n',
    "spreadsheet": "Expression;;;;\nIID;s2;s0;x;s1\r\n\r\ng1;3,5;1,5;0;\r\n",
    "FID_IID": "id\tf2_s2\tf0_s0\tf_x\tf1_s1\ng1\t3.5\t1.5\t0\tNA\n",
}


@pytest.fixture
def bench(bench):
    bench.cohort([f"f{i} s{i}" for i in range(3)])
    return bench


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(bench, layout):
    prepared = bench.table(LAYOUTS[layout])
    assert list(prepared.entries) == ["g1"] and prepared.values("g1") == [1.5, None, 3.5]
    assert "and 1 without genotypes" in prepared.notes
    placed = layout in ("tensorQTL", "bgzipped", "QTLtools")
    assert prepared.entries["g1"].get("region") == (["1", 100, 100] if placed else None)


def test_each_table_has_its_own_orientation(bench):
    covariates = bench.write("c.txt", "id\ts1\ts0\ts2\nsex\tM\tF\tM\npc\t.5\t.25\t3\n")
    prepared = bench.table("IID y\ns0 4\ns1 5\ns2 7\n", covariates=covariates)
    assert prepared.covariates() == {"sex=F": [1, 0, 0], "pc": [0.25, 0.5, 3]}


@pytest.mark.parametrize(
    ("text", "trait"),
    [
        ("eid 1 2 3\n1 4 0 0\n2 5 0 0\n3 7 0 0\n", "1"),
        ("1 1 4 2 3\n2 2 5 0 0\n3 3 7 0 0\n", "PHENO1"),
        ("gene 1 2 3\ng 4 5 7\n", "g"),
    ],
)
def test_numbers_as_ids(bench, text, trait):
    bench.cohort(["1 1", "2 2", "3 3"])
    assert bench.table(text).values(trait) == [4, 5, 7]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BED + "1\t5\t6\tg1\t1\t2\t3\t4\n", 'name "g1" on rows 2 and 3'),
        (BED + "1\t5\t6\tg2\t1\t2\n", "line 3 has 6 fields, but the header has 8"),
        (BED + "1\t7\t6\tg2\t1\t2\t3\t4\n", 'line 3 runs from "7" to "6"'),
        (BED + "1\t5\t6\t\t1\t2\t3\t4\n", "line 3 has no name in column 4"),
        (BED.replace("99\t100", "99.000\t100.000"), "whole numbers"),
        ("s0 s1 s2\n1.5 2.5 3.5\n", '"s0" in column 1, where the rows. names belong'),
        (BED.replace("\tx", "\ts2"), 'duplicate sample ID "s2", at columns 5 and 7'),
        (BED.replace("\ts", "\tS"), "No sample ID is in both"),
    ],
)
def test_faults_are_placed(bench, text, message):
    with pytest.raises(UserError, match=message):
        bench.table(text)


@pytest.mark.parametrize("name", ["fid", "Eid", "SID", "sample_id", "#CpG", "gene", "PAT"])
@pytest.mark.parametrize("layout", ["matrix", "bed"])
def test_a_row_may_have_any_name(bench, layout, name):
    header, place = ("#chr\tstart\tend\t", "1.0\t4\t5\t") if layout == "bed" else ("", "")
    header += "gene\ts0\ts1\ts2\n"
    prepared = bench.table(f"{header}{place}{name}\t3\t4\t6\n{header}{place}g\t7\t8\t9\n")
    assert list(prepared.entries) == [name, "g"] and prepared.values(name) == [3, 4, 6]
    assert prepared.entries[name].get("region") == (["1", 5, 5] if place else None)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (BED + "#1\t5\t6\tg2\t1\t2\t3\t4\n", "1 line starting with # left out"),
        (LAYOUTS["matrix"] + '# checked 5" by a hand\n', "1 line starting with # left out"),
        (LAYOUTS["matrix"] + "FID 0 0 0 0\nsample_id a b c d\n", "2 rows of IDs or annotations"),
        (BED.replace("\tx", "\tNA"), "1 column without a sample ID"),
        (BED.replace("\n1", "\nGm01"), "No locus gets a distance to its trait"),
    ],
)
def test_what_is_left_out_is_noted(bench, text, note):
    prepared = bench.table(text)
    assert list(prepared.entries) == ["g1"] and note in prepared.notes


def test_joined_files_must_order_their_samples_alike(bench):
    with pytest.raises(UserError, match="line 3 is a second header"):
        bench.table(BED + BED.replace("s2\ts0", "s0\ts2").replace("g1", "g2"))


GCT = "#1.3\n1\t3\t1\t2\nid\tsymbol\ts0\ts1\ts2\nage\tna\t30\t41\t52\nsite\tna\ta\tb\ta\n"


def test_a_gcts_annotations_are_no_traits_but_can_be_covariates(bench):
    prepared = bench.table(GCT + "g1\tA\t3\t4\t6\n")
    assert list(prepared.entries) == ["g1"] and prepared.values("g1") == [3, 4, 6]
    assert '"age", "site"' in prepared.notes and "and 0 without genotypes" in prepared.notes
    prepared = bench.table(GCT + "g1\tA\t3\t4\t6\n", covariate_columns="age")
    assert prepared.covariates() == {"age": [30, 41, 52]}
    prepared = bench.table("#1.2\n2\t3\nName\tDescription\ts0\ts1\ts2\ng1\tA b\t3\t4\t6\n")
    assert prepared.values("g1") == [3, 4, 6] and "its second line says 2" in prepared.notes


@pytest.mark.parametrize("layout", ["bed", "filtered bed", "indexed bed", "matrix", "no index"])
def test_parquet(bench, monkeypatch, layout):
    monkeypatch.setattr(parquet, "_CELLS_PER_BATCH", 1)
    frame = pd.DataFrame({"#chr": 1.0, "start": [7, 99], "end": [8, 100], "id": ["fid", "g1"]})
    frame[["s2", "s0", "s1"]] = [[7, 8, 9], [3.5, 0.1 + 0.2, None]]
    {
        "bed": frame,
        "filtered bed": frame.set_axis(pd.Index([9, 4], dtype=object)),
        "indexed bed": frame.set_index("id"),
        "matrix": frame.iloc[:, 3:].set_index("id").rename_axis(None),
        "no index": frame.iloc[:, 3:],
    }[layout].to_parquet(path := bench.root / "traits.bed.parquet")
    prepared = bench.prepare(str(path))
    assert prepared.values("fid") == [8, 9, 7] and prepared.values("g1") == [0.1 + 0.2, None, 3.5]
    assert prepared.entries["g1"].get("region") == (["1", 100, 100] if "bed" in layout else None)


def test_reading_stops_at_the_limit_on_rows(bench, monkeypatch):
    monkeypatch.setattr(limits, "MAX_COLUMNS", 2)
    rows = [f"1\t5\t6\tg{j}\t1\t2\t3\t4\n" for j in (2, 3)]
    assert len(bench.table(BED + rows[0]).entries) == 2
    with pytest.raises(UserError, match="more than 2 rows"):
        bench.table(BED + "".join(rows) + "a line that would be refused if it were reached\n")
