"""A locus's credible sets, shared signals and places on other chromosomes, in Chromium."""

import pandas as pd
import pytest

from screen_trex.report.page import write_report

from .test_loci import region_at, search

SETS, SHARED = '[aria-label="Credible sets"] tbody', '[aria-label="Shared signals"] tbody'
AT_LEAD = {"variant_id": "rs100", "chromosome": "1", "base_pair_location": 5_050_000}
AT_LEAD |= {"effect_allele": "A", "other_allele": "G"}


def mapped(tables, pairs):
    """Each first locus has one set. `pairs` are names, with opposite directions."""
    plot = tables["plot_data"]("") | {"regions": [region_at(5_050_000), region_at(12_050_000)]}
    found = tables["discoveries"]
    first = found["locus"] == 1
    sets = found.loc[first, ["phenotype", "locus"]].assign(credible_set=1, pip=0.6, direction=-1)
    shared = pd.DataFrame(pairs, columns=["phenotype_1", "phenotype_2"]).assign(
        credible_set_1=1, credible_set_2=1, locus_1=1, locus_2=1, direction_1=-1, direction_2=1
    )
    return tables | {
        "plot_data": lambda _: plot,
        "discoveries": found.assign(n_credible_sets=1 * first, no_set_reason="too <b> weak"),
        "credible_sets": sets.assign(**AT_LEAD),
        "shared_signals": shared.assign(probability_shared=0.97, **AT_LEAD),
    }


def open_locus(page, path, name, locus=1):
    page.browser.get("about:blank")
    page.browser.get(f"{path.as_uri()}#phenotype={name}&locus={locus}")
    page.wait_for_panel(name)


def centres(page, selector):
    script = """return [...document.querySelectorAll(arguments[0])].map((mark) =>
        mark.getBBox().x + mark.getBBox().width / 2)"""
    return page.browser.execute_script(script, selector)


def test_a_locus_marks_its_sets_and_leads_to_those_who_share_them(page, results, tmp_path):
    tables = mapped(results(["a", "<b>", "c"], loci=[2, 1, 1]), [("a", "<b>")])
    beyond = tables["credible_sets"][:1].assign(
        credible_set=2, variant_id="<img>", base_pair_location=6_500_000, pip=1.0, direction=1
    )
    tables["credible_sets"] = pd.concat([tables["credible_sets"], beyond])
    write_report(path := tmp_path / "report.html", **tables)

    open_locus(page, path, "a")
    assert page.texts(".in-set title") == ["Set 1: rs100, PIP 0.60", "Set 2: <img>, PIP >0.99"]
    at_lead, far = centres(page, ".in-set rect")
    assert [at_lead] == pytest.approx(centres(page, ".regional .lead"), abs=0.01)
    assert max(centres(page, ".regional .r2")) < far < 720
    assert page.texts(f"{SETS} td:last-child") == ["▼ lowers", "▲ raises"]
    assert page.texts(f"{SHARED} td") == [
        "1",
        "<b>",
        "0.97",
        "rs100",
        "A / G",
        "▼ lowers",
        "▲ raises",
    ]
    assert search(page, "<img>") == ["a"]

    page.find(f"{SHARED} button").click()
    page.wait_for_panel("<b>")
    assert page.texts("#locus h2") == ["<b>, locus 1"]
    assert page.texts(f"{SHARED} td") == [
        "1",
        "a",
        "0.97",
        "rs100",
        "A / G",
        "▲ raises",
        "▼ lowers",
    ]
    open_locus(page, path, "a", 2)
    assert page.texts(".no-set") == ["This locus has none: too <b> weak."]
    assert page.texts(f"{SHARED}, .in-set, b, img") == []


def test_a_locus_on_several_scaffolds_is_found_on_each_and_drawn_on_one(page, results, tmp_path):
    tables = mapped(results(["a", "b"], loci=1), [])
    apart = {"chromosome": "scaffold7", "base_pair_location": 5_100_000, "variant_id": "rs8"}
    for name in ("discoveries", "credible_sets"):
        tables[name] = pd.concat([tables[name], tables[name][:1].assign(**apart, lead=False)])
    proxies = tables["credible_sets"][:1].assign(chromosome="2", variant_id="copy")
    write_report(path := tmp_path / "report.html", **tables, proxies=proxies)

    open_locus(page, path, "a")
    assert "2:5,050,000, scaffold7:5,100,000." in page.texts(".elsewhere")[0]
    assert len(page.texts(".in-set")) == 1 and page.texts(".regional .ring") == []
    assert page.texts(f"{SETS} td:nth-child(3)") == ["1", "scaffold7"]
    assert search(page, "scaffold7") == search(page, "2:5-6Mb") == search(page, "copy") == ["a"]
    assert page.texts("#search-results td:nth-child(2)") == ["1:5,050,000 and elsewhere"]
    assert search(page, "1:5,100,000") == ["a", "b"]


def test_a_thousand_of_ten_thousand_traits_at_one_locus_are_paged(page, results, tmp_path):
    names = [f"t{number}" for number in range(10_000)]
    pairs = [(hub, name) for at, hub in enumerate(names[:20]) for name in names[at + 1 : 1000]]
    write_report(path := tmp_path / "report.html", **mapped(results(names, loci=1), pairs))
    assert path.stat().st_size < 2_000_000

    open_locus(page, path, "t0")
    assert page.texts("#locus [role=status]") == ["1–10 of 999"]
    assert len(page.texts("body *")) < 2500
    assert len(page.texts("script[src]")) == 2
    page.find("#locus input").send_keys("t999")
    page.find(f"{SHARED} button").click()
    page.wait_for_panel("t999")
    assert page.texts("#locus [role=status]") == ["1–10 of 20"]
    assert "not listed may share it too" in page.texts("#locus .note")[-1]
