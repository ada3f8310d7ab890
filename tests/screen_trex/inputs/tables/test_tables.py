import bz2
import csv
import gzip
import io
import lzma

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from screen_trex.inputs.common import limits
from screen_trex.inputs.phenotypes.preparation import list_traits
from screen_trex.inputs.tables import base
from screen_trex.util.errors import UserError

IDS = ["f0 007", "f1 0010500022", "f2 7"]
TEXT = "FID\tIID\tGröße\tb\nf2\t7\t-3.25\t1\nf0\t007\t1.5\t0\nf1\t0010500022\tNA\t1\n"
EXPECTED = {"Größe": [1.5, None, -3.25], "b": [0, 1, 1]}


@pytest.fixture(autouse=True)
def cohort(bench):
    bench.cohort(IDS)


def read(prepared):
    return {name: prepared.values(name) for name in prepared.entries}


def all_quoted(text, delimiter):
    return "".join(
        delimiter.join(f'"{cell}"' for cell in line.split("\t")) + "\n"
        for line in text.splitlines()
    )


FORMS = {
    "tab": TEXT,
    "space": TEXT.replace("\t", " "),
    "aligned": "  " + TEXT.replace("\t", "   ").replace("\n", " \n  "),
    "spaces and tabs": TEXT.replace("\t", " ", 1),
    "tabs in the header only": TEXT.replace("\t", " ").replace(" ", "\t", 3),
    "space with an empty cell": TEXT.replace("\t", " ").replace("NA", ""),
    "comma": TEXT.replace("\t", ","),
    "comma and space": TEXT.replace("\t", ", "),
    "semicolon and decimal commas": TEXT.replace("\t", ";").replace(".", ","),
    "quoted decimal commas": all_quoted(TEXT.replace(".", ","), ","),
    "padded quotes": all_quoted(TEXT, " ; "),
    "quoted with spaces": all_quoted(TEXT, " "),
    "gzip": gzip.compress(TEXT.encode()),
    "bzip2": bz2.compress(TEXT.encode()),
    "xz": lzma.compress(TEXT.encode()),
    "zstd": pa.compress(TEXT.encode(), "zstd", asbytes=True),
    "gzipped utf-16": gzip.compress(TEXT.encode("utf-16")),
    **{e: TEXT.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")},
    "stray byte": b"caf\xe9\n" + TEXT.encode(),
    "crlf": TEXT.replace("\n", "\r\n"),
    "cr": TEXT.replace("\n", "\r"),
    "no last newline": TEXT.rstrip(),
    "blank rows": "\n" + TEXT.replace("\n", "\n\n\t\t\t\n"),
    "title": 'Traits of sample "A, by IID\nExported today\t\t\t\n\n' + TEXT,
    "title as wide as the table": "Traits listed by ID\n" + TEXT.replace("\t", " "),
    "excel separator line": "sep=;\n" + TEXT.replace("\t", ";"),
    "comments": "## made by hand\n" + TEXT.replace("f0", "# checked\nf0"),
    "numpy header": "# " + TEXT.replace("\t", " "),
    "footer": TEXT + "\nExported by the lab\n",
    "totals": TEXT + "Total\t\t-1.75\t2\n",
    "repeated header": TEXT.replace("f1", TEXT.splitlines()[0] + "\nf1"),
    "trailing separators": TEXT.replace("\n", "\t\t\n"),
    "trailing separator in the header": TEXT.replace("\n", "\t\n", 1),
    "trailing separator in the rows": TEXT.replace("\n", "\t\n").replace("b\t", "b"),
    "unnamed index": "\t" + TEXT.replace("\nf", "\n9\tf"),
    "padded cells": TEXT.replace("\t", "\xa0\t "),
    "typeset numbers": TEXT.replace("-", "−").replace("1.5", "１．５"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_text_gives_the_same_values(bench, form):
    assert read(bench.table(FORMS[form])) == EXPECTED


def test_a_code_page_is_noted_and_can_be_named(bench):
    content = "IID\tРост\n7\t1.5\n007\t2.5\n".encode("cp1251")
    assert "Windows-1252" in bench.table(content).notes
    assert list(bench.table(content, inputs={"encoding": "cp1251"}).entries) == ["Рост"]
    with pytest.raises(UserError, match="not valid utf-8"):
        bench.table(content, inputs={"encoding": "utf-8"})


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (TEXT + "f3\n", "from line 5 on was taken for a footer"),
        (TEXT.replace("0\n", "0\t\n"), "line 3 has more separators than line 2"),
        (FORMS["unnamed index"], "column 1 has no name"),
        (FORMS["totals"], "1 row without a sample ID"),
    ],
)
def test_what_is_passed_over_is_noted(bench, content, note):
    assert note in bench.table(content).notes


def test_plinks_pedigree_columns_are_no_traits(bench):
    assert list(bench.table("#IID SID PAT MAT y\n7 0 0 0 3\n").entries) == ["y"]


def test_plinks_layout_without_a_header(bench):
    prepared = bench.table(TEXT.split("\n", 1)[1])
    assert read(prepared) == {"PHENO1": EXPECTED["Größe"], "PHENO2": EXPECTED["b"]}


def test_a_value_that_looks_like_an_id_name_does_not_hide_the_header(bench):
    assert bench.table("IID,state,y\n7,ID,1.5\n007,WA,3\n").values("y") == [3, None, 1.5]


def test_a_quoted_cell_may_hold_separators_and_line_breaks(bench):
    prepared = bench.table('IID,note,"y, ""raw"""\n7,"a,\nb",1.5\n007,5" tall,3\n')
    assert prepared.values('y, "raw"') == [3, None, 1.5]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("IID\ty\n", "holds no samples"),
        ("IID\n7\n", "no trait"),
        ("mouse\ty\n7\t1\n", r'starts with "mouse", "y".*inputs\.id_column'),
        (TEXT.replace("1.5\t", ""), "line 3 has 3 tab-separated fields, but the header has 4"),
        ("IID y z\n7  3\n007  4  5\n", "line 2 has 2 space-separated"),
        (TEXT.replace("Größe", '"Größe'), "opens a quote"),
        (TEXT[:-3], "line 4 has 3"),
        (TEXT.replace("f1\t0010500022\tNA\t1", "f1 0010500022 NA 1"), "line 4 has 1"),
        (TEXT.replace("\t", ",").replace("1.5", "1,5"), "line 3 has 5 fields"),
        ('"IID" "y"\n"1" "7" 1.5\n"2" "007" 2\n', "row.names = FALSE"),
        (TEXT.replace("1.5", '"1.5'), "line 3 opens a quote"),
        (TEXT.replace("-3.25", '"').replace("NA", '"'), "line 2 opens a quote"),
        (TEXT.replace("Größe", "b"), '"b" on columns 3 and 4'),
        (gzip.compress(TEXT.encode(), mtime=0)[:-9], "incomplete"),
        (b"\x6c\x1b\x01\x00\xff\x13\x17\x19", "binary data"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", r"old \.xls"),
        (b"PK\x03\x04 cut short", "xlsx workbook"),
        (b"PAR1\x15 cut short", "as Parquet"),
    ],
)
def test_a_broken_table_is_refused_by_name(bench, content, message):
    with pytest.raises(UserError, match=message) as refusal:
        bench.table(content)
    assert "traits.txt" in str(refusal.value)


@pytest.mark.parametrize("limit", ["MAX_COLUMNS", "MAX_LINE_CHARACTERS"])
def test_an_oversized_table_is_refused_from_its_header(bench, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 3)
    with pytest.raises(UserError, match="more than 3 "):
        list_traits({"phenotypes": bench.write("a.tsv", TEXT)})


def test_parquet(bench):
    path = str(bench.root / "a.parquet")
    columns = {
        "Größe": [-3.25, 1.5, np.nan, 9],
        "b": [True, False, True, None],
        "IID": pa.array(["7", "007", "0010500022", None]).dictionary_encode(),
        "exact": [0.1 + 0.2, 1e-300, 1.234, 0],
        "nested": [[1], [2], [], []],
        "__index_level_0__": [4, 5, 6, 7],
    }
    pq.write_table(pa.table(columns), path, row_group_size=2)
    prepared = bench.prepare(path)
    more = {"exact": [1e-300, 1.234, 0.1 + 0.2], "nested": [None] * 3}
    assert read(prepared) == EXPECTED | more
    assert "non-numeric" in prepared.entries["nested"]["skip_reason"]
    assert read(bench.prepare(path, inputs={"decimal": "comma"})) == EXPECTED | more
    bench.cohort(["0 12345678901", "0 5"])
    pq.write_table(pa.table({"eid": [5.0, 12345678901.0], "y": [3, 8]}), path)
    assert bench.prepare(path).values("y") == [8, 3]


def workbook(bench, **sheets):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for row in sheet.iter_rows():
            if row[0].value == 10500022:
                row[0].number_format = "0000000000"
    book.save(path := bench.root / "a.xlsx")
    return str(path)


SHEET = [
    ["Table 1"],
    [],
    ["IID", "Größe", "b", 1936],
    [7, -3.25, True, 1.234],
    ["007", "1,5", False, 2],
    [10500022, "#N/A", True],
]


def test_xlsx(bench):
    path = workbook(
        bench, data=[*SHEET[:3], [7, -3.25, True, 1.234], ["007", 1.5, False, 2], SHEET[5]]
    )
    assert read(bench.prepare(path)) == EXPECTED | {"1936": [2, None, 1.234]}


def test_xlsx_numbers_stay_numbers_beside_text_with_decimal_commas(bench):
    prepared = bench.prepare(workbook(bench, data=SHEET))
    assert prepared.values("1936") == [2, None, 1.234]
    assert "mixes decimal points" in prepared.entries["Größe"]["skip_reason"]
    prepared = bench.prepare(workbook(bench, data=SHEET), inputs={"decimal": "comma"})
    assert read(prepared) == EXPECTED | {"1936": [2, None, 1.234]}


def test_xlsx_sheets(bench):
    path = workbook(bench, data=SHEET, ages=[["IID", "age"], [7, 50], ["007", 60]])
    with pytest.raises(UserError, match=r'"data", "ages".*inputs\.sheet'):
        bench.prepare(path)
    with pytest.raises(UserError, match='Did you mean "data"'):
        bench.prepare(path, inputs={"sheet": "dta"})
    prepared = bench.prepare(path, inputs={"sheet": "data", "covariate_sheet": "ages"})
    assert prepared.covariates() == {"age": [60, None, 50]}


def test_a_formula_without_a_result_is_not_taken_for_missing(bench):
    with pytest.raises(UserError, match="cell B2 holds a formula"):
        bench.prepare(workbook(bench, data=[["IID", "y"], [7, "=1+1"], ["007", 3]]))


@pytest.mark.parametrize("seed", range(12))
def test_any_table_survives_writing_and_turning_into_columns(bench, monkeypatch, seed):
    rng = np.random.default_rng(seed)
    monkeypatch.setattr(base, "BUFFERED_CHARACTERS", int(rng.integers(1, 3000)))
    n, width = int(rng.integers(8, 40)), int(rng.integers(1, 30))
    values = rng.uniform(-5, 5, (n, width)) * 10.0 ** rng.integers(-8, 1, width)
    values[2:][rng.random((n - 2, width)) < 0.2] = np.nan
    delimiter, at = "\t ,;"[seed % 4], int(rng.integers(width + 1))
    mark = rng.choice([".", ","])
    names = [f"t {j};,'" for j in range(width)]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter)
    writer.writerow([*names[:at], "eid", *names[at:]])
    for i in rng.permutation(n):
        cells = [repr(value).replace(".", mark) for value in values[i].tolist()]
        writer.writerow([*cells[:at], f"0{i}", *cells[at:]])
    genotyped = [0, 1, *rng.permutation(np.arange(2, n))[: n // 2].tolist()]
    bench.cohort([f"x 0{i}" for i in genotyped])
    wanted = rng.permutation(width)[: rng.integers(1, width + 1)]
    prepared = bench.table(text.getvalue(), traits=[names[j] for j in wanted])
    found = np.array(list(read(prepared).values()), float).T
    np.testing.assert_array_equal(found, values[genotyped][:, wanted])


@pytest.mark.parametrize("filler", ["\t\t1\t1\n", "# note\n", "footer\n"])
def test_reading_stops_at_the_limit_on_rows_whatever_they_hold(bench, monkeypatch, filler):
    monkeypatch.setattr(limits, "MAX_SAMPLES", 5)
    with pytest.raises(UserError, match="more than 5 rows"):
        bench.table(TEXT + 3 * filler + "a\tshort row\n")


ROW_NAMES = {
    "write.csv": '"","y","z"\n"b",3,5\n"a",8,7\n',
    "col.names = NA": "\ty\tz\nb\t3\t5\na\t8\t7\n",
    "write.table": '"y" "z"\n"b" 3 5\n"a" 8 7\n',
    "write.table with tabs": "y\tz\nb\t3\t5\na\t8\t7\n",
    "pandas, twice": "Unnamed: 0,y,z\nb,3,5\na,8,7\n",
    "with a title": "Traits\n\n;y;z\nb;3;5\na;8;7\n",
}


@pytest.mark.parametrize("form", [*ROW_NAMES, "xlsx", "parquet"])
def test_row_names_are_the_ids_where_no_column_is(bench, form):
    bench.cohort(["0 a", "0 b"])
    path = bench.write("t", ROW_NAMES.get(form, ""))
    if form == "xlsx":
        path = workbook(bench, data=[[None, "y", "z"], ["b", 3, 5], ["a", 8, 7]])
    elif form == "parquet":
        pq.write_table(pa.table({"y": [3, 8], "z": [5, 7], "__index_level_0__": [*"ba"]}), path)
    prepared = bench.prepare(path)
    assert read(prepared) == {"y": [8, 3], "z": [7, 5]} and "row names" in prepared.notes


def test_row_numbers_are_not_taken_for_ids(bench):
    bench.cohort(["1 1", "2 2"])
    text = '"","mouse","y"\n"1",2,3\n"2",1,8\n'
    with pytest.raises(UserError, match="may only number the rows"):
        bench.table(text)
    assert bench.table(text, inputs={"id_column": "mouse"}).values("y") == [8, 3]


def test_a_sample_may_start_with_a_hash_or_be_called_as_its_column_is(bench):
    bench.cohort(["0 #1", "0 sample", "0 c"])
    prepared = bench.table("sample\ty\n#1\t3\t\n# a comment\nsample\t4\t\nc\t6\t\n")
    assert prepared.values("y") == [3, 4, 6]
    assert "1 line starting with # left out as comments, the first at line 3" in prepared.notes


def test_joined_files_must_order_their_columns_alike(bench):
    with pytest.raises(UserError, match="line 3 is a second header"):
        bench.table("IID y z\n7 3 4\nIID z y\n007 5 6\n")
