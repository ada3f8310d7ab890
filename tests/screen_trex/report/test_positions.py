"""Hazard ratios, and traits that have a position, in Chromium."""

import pandas as pd

from screen_trex.report.page import write_report


def test_a_point_opens_its_locus_with_the_hazard_ratio(page, results, tmp_path):
    tables = results(
        ["a", "b", "unplaced"],
        loci=[1, 1, 1],
        trait_type="time_to_event",
        phenotype_chromosome=["1", "X", ""],
        phenotype_start=pd.array([5_000_000, 7, None], "Int64"),
    )
    tables["discoveries"] = tables["discoveries"].assign(
        distance_to_phenotype=pd.array([50_000, None, None], "Int64"),
        hazard_ratio=1.5,
        ci_lower=1.2,
        ci_upper=1.9,
    )
    write_report(tmp_path / "report.html", **tables)
    page.browser.get((tmp_path / "report.html").as_uri())
    page.wait_for_panel("a")
    assert "Hazard ratio (95% CI)" in page.texts("#detail th")
    assert "1.50 (1.20–1.90)" in page.texts("#detail td")
    assert "blue): 1." in page.texts("#positions p")[0]
    page.browser.execute_script(
        """const { x, y } = arguments[0].getBoundingClientRect();
        const click = new MouseEvent("click", { clientX: x, clientY: y, bubbles: true });
        arguments[0].dispatchEvent(click);""",
        page.find("#positions .trans"),
    )
    page.wait_for_panel("b")
