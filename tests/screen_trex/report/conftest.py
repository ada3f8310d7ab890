import json
import os
import shutil
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from screen_trex.report.plot_data import neg_log10_p, reduce_plot_data

CHROMOSOMES = np.array(["1", "2", "X"])
CODES = np.repeat([0, 1, 2], 1000)
POSITIONS = np.tile(np.arange(1, 1001) * 50_000, 3)


@pytest.fixture(scope="session")
def results():
    """Makes write_report's tables: phenotype i has `loci[i]` loci, all phenotypes the same ones."""

    def make(names, loci=5, **columns):
        peaks = np.arange(100, 3000, 140)
        z = np.random.default_rng(0).normal(size=CODES.size)
        z[peaks] = np.linspace(45, 6, peaks.size)
        plot = reduce_plot_data(z, CODES, POSITIONS, CHROMOSOMES)
        loci = np.broadcast_to(loci, len(names))
        screened = loci >= 5
        summary = pd.DataFrame({"phenotype": pd.array(names, dtype="string")}).assign(
            status="resolved",
            reason="",
            method=np.where(screened, "ordinary", "trex"),
            trait_type="quantitative",
            n=1000,
            n_cases=pd.array([None] * len(names), dtype="Int64"),
            n_variants=CODES.size,
            n_loci=loci,
            fdr=np.where(screened, 1 / np.maximum(loci, 1), 0.1),
            expected_false_loci=np.where(screened, 1, 0.1 * loci),
            lambda_gc=1.0,
            seconds=0.5,
            warnings="",
            removed_maf=1234,
        )
        locus = np.array([number for count in loci for number in range(count)], dtype=int)
        variant = peaks[locus]
        discoveries = pd.DataFrame({"phenotype": np.repeat(names, loci)}).assign(
            locus=locus + 1,
            lead=True,
            variant_id=[f"rs{index}" for index in variant],
            chromosome=CHROMOSOMES[CODES[variant]],
            base_pair_location=POSITIONS[variant],
            effect_allele="A",
            other_allele="G",
            effect_allele_frequency=0.25,
            beta=-0.5,
            standard_error=0.01,
            neg_log_10_p_value=neg_log10_p(z[variant]),
            votes=20,
            proxies="rs7 (0.93)",
        )
        return {
            "summary": summary.assign(**columns),
            "discoveries": discoveries,
            "plot_data": lambda _: plot,
        }

    return make


@pytest.fixture(scope="session")
def chromium():
    webdriver = pytest.importorskip("selenium.webdriver")
    binary = shutil.which("chromium") or shutil.which("chromium-browser")
    driver = shutil.which("chromedriver")
    if not (binary and driver):
        pytest.skip("no chromium and chromedriver on PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = binary
    flags = (
        "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
        "--disable-component-update --disable-sync --disable-dev-shm-usage --window-size=1280,1000"
    )
    for flag in flags.split():
        options.add_argument(flag)
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as browser:
        browser.implicitly_wait(20)
        yield browser


@pytest.fixture
def page(chromium):
    """A browser tab. The test fails if the page logs an error that it did not take."""

    def texts(selector):
        script = "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)"
        return chromium.execute_script(script, selector)

    def find(selector):
        return chromium.find_element("css selector", selector)

    def wait_for_panel(name):
        chromium.execute_async_script(
            f"""const done = arguments[0], poll = () =>
                document.querySelector("#detail h2")?.textContent === {json.dumps(name)}
                    ? done() : setTimeout(poll, 10);
            poll();"""
        )

    def errors():
        return [entry["message"] for entry in chromium.get_log("browser")]

    yield SimpleNamespace(
        browser=chromium, texts=texts, find=find, wait_for_panel=wait_for_panel, errors=errors
    )
    assert errors() == []
