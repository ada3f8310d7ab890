"""Tables as the report's JSON."""

import numpy as np
import pandas as pd
import pytest

from screen_trex.report.payload import RowsByPhenotype, to_rows, to_script_json


@pytest.mark.parametrize("size", [0, 1, 60])
def test_a_phenotype_gets_its_own_rows_in_order(size):
    rng = np.random.default_rng(size)
    cells = {
        "phenotype": (["a", "b", "<c>"], "str"),
        "text": (["x", "", None], "str"),
        "real": ([0.1234567891, 2.0, np.nan, np.inf], "float64"),
        "count": ([1, 2**40, None], "Int64"),
        "flag": ([True, False], "bool"),
    }
    table = pd.DataFrame(
        {
            name: pd.array([values[at] for at in rng.integers(len(values), size=size)], kind)
            for name, (values, kind) in cells.items()
        },
        index=rng.integers(5, size=size),
    )
    columns = ["flag", "absent", "count", "real", "text"]
    rows = RowsByPhenotype(table, columns)
    for name in ("a", "b", "<c>", "no rows"):
        wanted = to_rows(table[table["phenotype"] == name], columns)
        assert to_script_json(rows.of(name)) == to_script_json(wanted)
