"""Tables with a sample per column."""

import gzip

import pytest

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
