"""The report as a user meets it: opened from file:// in Chromium."""

import shutil
from urllib.parse import quote

import pytest

from screen_trex.report.page import INLINE_LIMIT, write_report
from screen_trex.results.columns import DISCOVERIES
from screen_trex.results.loading import completed, loci_table

NAMES = "#phenotype-table tbody td:first-child"
AWKWARD = [
    "<b>",
    "</script><img src=x>",
    "<!--<script>",
    "=A1",
    "a/b",
    "BMI (kg/m²)",
    "bmi (kg/m²)",
    "1936",
    "{{ 7 * 7 }} $(x) &amp; 100% a+b #\"'",
    "__proto__",
]


def opened(page, path, first, **tables):
    write_report(path, **tables)
    page.browser.get(path.as_uri())
    page.wait_for_panel(first)


def test_users_text_stays_text(page, results, tmp_path):
    tables = results(AWKWARD, warnings=AWKWARD)
    tables["discoveries"] = tables["discoveries"].assign(variant_id="<b>rs", proxies="<b>")
    run = {"config": {"traits": AWKWARD}}
    path = tmp_path / "report.html"
    opened(page, path, "<b>", **tables, null_controls=tables["summary"], run=run)

    assert page.texts(NAMES) == AWKWARD
    assert page.texts("#run td") == [", ".join(AWKWARD)]
    assert page.texts("b, img") == []
    for name in AWKWARD[::-1]:
        page.browser.get(f"{path.as_uri()}#phenotype={quote(name, safe='')}")
        page.wait_for_panel(name)
        assert page.texts("#detail .alert") == [name]


def test_the_table_sorts_searches_and_opens_by_keyboard(page, results, tmp_path):
    tables = results(
        ["t10", "t9", "gone", "t100"],
        loci=[9, 12, 0, 2],
        status=["resolved", "resolved", "skipped", "resolved"],
        reason=["", "", "too few cases", ""],
    )
    opened(page, tmp_path / "report.html", "t10", **tables)
    by_name, by_loci = (page.find(f"#phenotype-table th:nth-child({n}) button") for n in (1, 6))

    by_name.click()
    assert page.texts(NAMES) == ["gone", "t9", "t10", "t100"]
    by_loci.click()
    assert page.texts(NAMES) == ["t9", "t10", "t100", "gone"]
    by_loci.click()
    assert page.texts(NAMES) == ["t100", "t10", "t9", "gone"]
    assert page.texts("[aria-sort=ascending]") == ["Loci"]

    page.find("#phenotype-table input").send_keys("Few")
    assert page.texts(NAMES) == ["gone"]
    page.find(f"{NAMES} button").send_keys("\n")
    page.wait_for_panel("gone")
    assert page.texts("#detail .note") == ["Skipped: too few cases"]
    assert page.browser.switch_to.active_element.get_attribute("id") == "detail"


def test_a_phenotype_shows_its_loci_on_its_peaks(page, results, tmp_path):
    opened(page, tmp_path / "report.html", "a", **results(["a", "b"], loci=[20, 2]))

    assert "20 loci" in page.texts("#detail .note")[0]
    assert "5.0%" in page.texts("#detail .note")[0]
    # z = 45, whose p-value is below the smallest double.
    assert page.texts("#detail tbody tr:first-child td") == [
        *("1", "◆ rs100", "1", "5,050,000", "A / G", "0.250"),
        *("-0.500", "0.0100", "3.4e-442", "20", "rs7 (0.93)"),
    ]
    on_a_point = page.browser.execute_script("""
        const points = [...document.querySelectorAll(".manhattan .points")];
        return [...document.querySelectorAll(".manhattan .lead")].map((lead) => {
            const { x, y, width, height } = lead.getBBox();
            const centre = new DOMPoint(x + width / 2, y + height / 2);
            return points.some((path) => path.isPointInStroke(centre));
        });""")
    assert on_a_point == [True] * 20
    assert page.find(".qq").accessible_name.startswith("QQ plot of a")
    assert page.texts("#shared-table tbody td:nth-child(2)") == ["rs100", "rs240"]


@pytest.mark.parametrize("status", ["resolved", "unresolved", "skipped", "failed"])
def test_a_run_without_loci_or_plots_opens(page, results, tmp_path, status):
    tables = results(["a"], loci=0, status=status) | {"plot_data": lambda _: None}
    opened(page, tmp_path / "report.html", "a", **tables)
    assert page.texts("#shared-table td") == ["No locus is shared."]
    assert page.texts("#detail .alert") == []
    assert len(page.texts("#failed")) == (status == "failed")


def test_ten_thousand_phenotypes_load_their_plots_on_demand(page, results, tmp_path):
    names = [f"trait {number}" for number in range(10_000)]
    path = tmp_path / "with space #1" / "report.html"
    opened(page, path, "trait 0", **results(names, loci=[1 + n % 7 for n in range(10_000)]))
    assert path.stat().st_size < 2_000_000
    assert len(page.texts("body *")) < 2000
    assert len(page.texts("script[src]")) == 1

    page.find("#phenotype-table .controls button:last-child").click()
    assert page.texts(NAMES) == names[15:30]
    page.find("#phenotype-table input").send_keys("9998")
    page.find(f"{NAMES} button").click()
    page.wait_for_panel("trait 9998")
    assert len(page.texts(".manhattan .lead")) == 1 + 9998 % 7
    assert len(page.texts("script[src]")) == 2

    page.find("#search-text").send_keys("rs940")
    page.find("#search-results tbody button").click()
    page.wait_for_panel("trait 6")
    assert "1,428 phenotypes have a locus" in page.texts("#locus figcaption")[0]
    assert len(page.texts("body *")) < 2000


def test_the_phenomes_list_leads_to_its_loci(page, results, tmp_path):
    tables = results(["a", "<b>"], loci=[1, 2], q_value=[0.2, 1e-6])
    pooled = completed(results(["a", "<b>"], loci=2)["discoveries"], DISCOVERIES)
    listed = loci_table(pooled).assign(q_value=[0.01, 0.1, 0.01, 0.04])
    opened(
        page,
        tmp_path / "report.html",
        "a",
        **tables,
        phenome_loci=listed,
        phenome_variants=pooled.drop(columns="votes"),
    )

    assert page.texts("#phenotype-table td:nth-child(8)") == ["0.20", "<0.0001"]
    assert page.texts("#phenome strong")[0].startswith("3 loci have q ≤ 0.05, and 1 phenotype has")
    assert page.texts("#phenome td:last-child") == ["yes", "no", "yes", "yes"]
    page.find("#phenome tr:last-child td button").click()
    page.wait_for_panel("<b>")
    assert page.texts("#locus h2") == ["<b>, locus 2"]
    page.find("#phenome tr:nth-child(2) td button").click()
    page.wait_for_panel("a")
    assert page.browser.current_url.endswith("#phenotype=a&locus=2")
    assert page.texts("#locus h2") == ["a, locus 2"]
    assert "not in the phenotype's own selection" in page.texts("#locus .note")[0]
    assert set(page.texts("#detail tbody td:first-child")) == {"1"}


def test_the_top_says_what_holds_for_the_run(page, results, tmp_path):
    notes = ["For all 2 phenotypes: QC removed most of the variants.", "A <b> note."]
    run = {"loci": {"window_kb": 9, "rule": "near ones"}, "chromosomes": "Two.", "notes": notes}
    tables = results(["a", "b"], warnings=["", "Unreported signal at 1:5"])
    opened(page, tmp_path / "report.html", "a", **tables, run=run)

    assert page.texts("#locus-rule") == ["A locus joins near ones. Two."]
    assert page.texts(".run-note.alert") + page.texts(".run-note.note") == notes
    assert "for 1 phenotype." in page.texts("#unreported")[0]
    page.find("#phenotype-table input").send_keys("unreported")
    assert page.texts(NAMES) == ["b"]
    assert "q, any locus" not in page.texts("th") and page.texts("#phenome") == []


def test_a_large_report_without_its_folder_says_so(page, results, tmp_path):
    path = tmp_path / "report.html"
    write_report(path, **results([str(number) for number in range(INLINE_LIMIT + 1)]))
    shutil.rmtree(tmp_path / "report_files")
    page.browser.get(path.as_uri())
    assert "Keep that folder beside the report" in page.find("#detail [role=alert]").text
    assert all("ERR_FILE_NOT_FOUND" in error for error in page.errors())
