import csv
import re

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from screen_trex.results.tables import write_table
from screen_trex.util.files import atomic_path


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(st.lists(st.text("=+-@ \t\n\r\"',a1²", min_size=1), min_size=1, max_size=5))
def test_text_survives_and_starts_no_formula(tmp_path_factory, names):
    folder = tmp_path_factory.mktemp("table")
    write_table(pd.DataFrame({"name": names, "beta": -1.5}), folder, "t")
    assert list(pd.read_parquet(folder / "t.parquet")["name"]) == names
    with open(folder / "t.tsv", newline="", encoding="utf-8") as file:
        rows = list(csv.reader(file, delimiter="\t"))[1:]
    for name, (cell, beta) in zip(names, rows, strict=True):
        plain = re.sub(r"\s", " ", name)
        assert cell in (plain, f"'{plain}") and beta == "-1.5"
        assert len(cell.strip()) < 2 or cell.strip()[0] not in "=+-@"


@pytest.mark.parametrize(
    ("names", "cells"),
    [([], []), ([None], ["NA"]), (["a\tb", None, "a b", ""], ["a b", "NA", "a b", ""])],
)
def test_missing_text_is_na_and_empty_text_is_empty(tmp_path, names, cells):
    write_table(pd.DataFrame({"name": pd.array(names, "string"), "n": 1}), tmp_path, "t")
    lines = (tmp_path / "t.tsv").read_text().splitlines()
    assert lines == ["name\tn", *(f"{cell}\t1" for cell in cells)]


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "file"
    path.write_text("old")
    with pytest.raises(OSError), atomic_path(path) as partial:
        partial.write_text("half")
        raise OSError("No space left on device")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]
