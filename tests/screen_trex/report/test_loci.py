"""The search and a locus's plots, in Chromium."""

import base64

import numpy as np
import pandas as pd

from screen_trex.inputs.genes.files import Gene
from screen_trex.inputs.genes.index import Genes
from screen_trex.report.page import write_report
from screen_trex.report.region_data import MOST_POINTS, reduce_region

FOUND = "#search-results tbody td:first-child"


def region_at(position, n=3000):
    rng = np.random.default_rng(0)
    r2 = np.append(1, rng.random(n - 1) ** 8)
    return reduce_region(position + np.append(0, rng.integers(-5e5, 5e5, n - 1)), 30 * r2, r2)


def search(page, text):
    page.browser.execute_async_script("showSearch(arguments[0]).then(arguments[1])", text)
    return page.texts(FOUND)


def test_a_crowded_region_keeps_its_peak_and_every_colour():
    points = np.frombuffer(base64.b64decode(region_at(10**6)["points"]), np.uint8).reshape(-1, 4)
    assert MOST_POINTS / 3 < len(points) <= MOST_POINTS
    assert points[-1, 3] == 255 and points[-1, 2] == points[:, 2].max()
    assert set(points[:-1, 3] // 51) == set(range(5))


def test_a_search_leads_to_a_locus_and_its_plots(page, results, tmp_path):
    tables = results(["a", "<b>", "c"], loci=[1, 2, 3])
    plot = tables["plot_data"]("a") | {
        "regions": [region_at(5_050_000 + 7_000_000 * k) for k in range(3)]
    }
    genes = Genes([Gene("chr1", 12_000_000, 12_020_000, "<img>G", "-", True)])
    proxies = pd.DataFrame({"phenotype": ["c"], "locus": [3], "variant_id": ["__proto__"]})
    path = tmp_path / "report.html"
    write_report(path, **tables | {"plot_data": lambda _: plot}, proxies=proxies, genes=genes)
    page.browser.get(path.as_uri())
    page.wait_for_panel("a")

    assert search(page, "RS100") == ["a", "<b>", "c"]
    assert search(page, "__proto__") == search(page, "chr1:19,050,100") == ["c"]
    assert search(page, "1:12-13Mb") == ["<b>", "c"]
    assert search(page, "2:1-9") == search(page, "nothing") == ["No locus."]
    page.find("#search-text").send_keys("<IMG>g")
    page.find("#search-results tbody button").click()
    page.wait_for_panel("<b>")
    assert page.texts("#locus h2") == ["<b>, locus 2"]
    assert page.browser.current_url.endswith("#phenotype=%3Cb%3E&locus=2")
    assert page.texts(".regional .gene text") == ["←<img>G"] and page.texts("b, img") == []
    assert page.texts(".regional .class4 title")[-1] == "r² = 1.00"
    assert page.texts(".phenome .end") == ["<b>", "c"]
    page.find(".phenome .phenotype:not(.chosen) circle").click()
    page.wait_for_panel("c")
