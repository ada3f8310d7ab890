import re

import pytest

from screen_trex.notices.wording import sentence
from screen_trex.records.notice import Code, Notice
from screen_trex.report.page import INLINE_LIMIT, write_report
from screen_trex.util.errors import UserError


def written(folder, **tables):
    write_report(folder / "report.html", **tables)
    return (folder / "report.html").read_text(encoding="utf-8")


def test_a_small_report_is_one_file_with_only_known_columns(results, tmp_path):
    tables = results(["a", "b"], private="sample0042")
    tables["discoveries"]["carrier"] = "sample0042"
    html = written(tmp_path, **tables, run={"notes": ["sample0042 did not match"]})
    assert [path.name for path in tmp_path.iterdir()] == ["report.html"]
    assert not re.search(r'(src|href)="(?!#|data:)', html)
    assert "sample0042" not in html


def test_a_rerun_leaves_no_stale_plots_and_keeps_the_users_files(results, tmp_path):
    names = [str(number) for number in range(INLINE_LIMIT + 1)]
    folder = tmp_path / "report_files"
    written(tmp_path, **results(names, loci=2))
    html = written(tmp_path, **results(names, loci=3))
    assert {path.name for path in folder.iterdir()} == set(re.findall(r"details-\w+\.js", html))

    (folder / "mine.txt").touch()
    written(tmp_path, **results(["a"]))
    assert [path.name for path in folder.iterdir()] == ["mine.txt"]


def test_totals_and_the_runs_own_target_are_stated(results, tmp_path):
    run = {"config": {"target_fdr": 0.025}}
    html = written(tmp_path, **results(["a", "b", "c"], loci=[10, 6, 3]), run=run)
    assert re.findall(r'class="figure">(.*?)<', html) == ["3", "19", "2.3", "–"]
    assert "its target, 2.5%" in html
    assert 'id="inflation"' not in html


def test_inflation_is_announced(results, tmp_path):
    warnings = [
        "",
        sentence(Notice.of(Code.INFLATION, lambda_gc=11.3, cause="unmodelled", remedy="auto")),
    ]
    tables = results(["a", "b"], lambda_gc=[1.0, 11.3], warnings=warnings)
    html = written(tmp_path, **tables)
    assert "1 phenotype with genomic inflation" in html
    assert "up to 11.30" in html


@pytest.mark.parametrize(
    ("reported", "screened", "exceeded"),
    [
        ([0] * 17 + [1] * 3, 1, False),
        ([0] * 12 + [1] * 8, 1, True),
        ([0] * 20, 2, True),
    ],
)
def test_null_controls_are_held_to_the_promise(results, tmp_path, reported, screened, exceeded):
    controls = results(list("abcdefghijklmnopqrst"), loci=reported, n_loci_ordinary=screened)
    html = written(tmp_path, **results(["a"]), null_controls=controls["summary"])
    assert f"{sum(reported)} of 20" in html
    assert ('id="controls-exceeded"' in html) == exceeded


def test_newer_plot_data_is_refused_and_the_old_report_kept(results, tmp_path):
    before = written(tmp_path, **results(["a"]))
    with pytest.raises(UserError, match="Upgrade"):
        written(tmp_path, **results(["a"]) | {"plot_data": lambda _: {"format_version": 2}})
    assert (tmp_path / "report.html").read_text(encoding="utf-8") == before
