import numpy as np
import pandas as pd
import pytest
from scipy import stats

from screen_trex.paper.hiv import runs
from screen_trex.paper.hiv.data import read_drugs, read_tsm_positions
from screen_trex.paper.hiv.least_squares import independent_columns, p_values
from screen_trex.paper.tables import reference
from screen_trex.util.errors import UserError


def test_sizes_equal_the_papers_and_counts_agree_with_r(shared_data, r_package_results, tmp_path):
    files = [shared_data / "hiv/PI_DATA.txt", shared_data / "hiv/PI_tsm.txt"]
    settings = {"seed": 0, "seeds": 3, "target_fdr": 0.03, "fdr_bounds": [0.02, 0.04]}
    runs.selectors("PI", files, tmp_path / "PI.tsv", settings)
    ours = pd.read_csv(tmp_path / "PI.tsv", sep="\t")
    sizes = ours[["drug", "n", "p"]].drop_duplicates().to_numpy().tolist()
    assert sizes == reference("paper_hiv")[["drug", "paper_n", "paper_p"]].to_numpy().tolist()
    theirs = pd.read_csv(r_package_results / "hiv_runs.tsv", sep="\t")
    columns = ["selected", "tsm_positions", "other_positions"]
    ours, theirs = (
        table.query("method == 'ordinary'").groupby("drug")[columns] for table in (ours, theirs)
    )
    assert (ours.mean() >= theirs.min() - 1).all(axis=None)
    assert (ours.mean() <= theirs.max() + 1).all(axis=None)


def test_preparation_drops_unclean_rows_and_rare_or_identical_columns(tmp_path):
    rows = ["1 IV A C", "2 Ii A C", "3 V A C", "4 I - .", "5 V - -", "NA I - C", "6 I * -", "7 I"]
    lines = ["a b c D P1 P2 P3", *(f"a b c {row}" for row in rows)]
    (tmp_path / "table").write_text("\r\n".join(lines).replace(" ", "\t"))
    (drug,) = read_drugs(tmp_path / "table")
    assert drug.resistance.tolist() == [1, 2, 3, 4, 5]
    assert drug.position.tolist() == [1, 1]
    assert drug.mutations.T.tolist() == [[1, 1, 0, 1, 0], [1, 0, 1, 0, 1]]


@pytest.mark.parametrize("text", ["", "<html>Moved</html>", "a\tb\tc\tD\tP1\na\tb\tc\thigh\tA"])
@pytest.mark.parametrize("read", [read_drugs, read_tsm_positions])
def test_another_kind_of_file_is_named(tmp_path, text, read):
    (tmp_path / "page.txt").write_text(text)
    with pytest.raises(UserError, match=r"page\.txt"):
        read(tmp_path / "page.txt")


def test_p_values_equal_those_of_partial_correlations():
    rng = np.random.default_rng(0)
    X, y = rng.standard_normal((30, 4)), rng.standard_normal(30) + 5
    precision = np.linalg.inv(np.cov(np.column_stack([X, y]).T))
    r2 = precision[-1, :-1] ** 2 / precision[-1, -1] / np.diag(precision)[:-1]
    assert np.allclose(p_values(X, y), stats.beta.sf(r2, 1 / 2, 25 / 2))
    assert len(independent_columns(np.column_stack([X, 1 + X[:, 0] - X[:, 1]]))) == 4
