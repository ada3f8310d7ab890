import base64
import json
import subprocess
import sys
import zlib

import numpy as np
import pytest
from scipy import stats

from screen_trex.report.plot_data import neg_log10_p, reduce_plot_data


def filled_cells(data):
    bits = np.unpackbits(np.frombuffer(zlib.decompress(base64.b64decode(data["cells"])), np.uint8))
    return np.argwhere(bits.reshape(data["levels"], data["columns"]))


def test_p_values_equal_scipys_even_where_they_underflow():
    z = np.concatenate([np.random.default_rng(0).normal(0, 15, 2000), [0, 30, 30.001, -500]])
    expected = -(stats.norm.logsf(np.abs(z)) + np.log(2)) / np.log(10)
    np.testing.assert_allclose(neg_log10_p(z), expected, rtol=0, atol=1e-4)


@pytest.mark.parametrize("degrees", [10, 100, 3000, 500_000])
def test_t_statistics_get_the_t_distributions_tail(degrees):
    t = np.linspace(-35, 35, 500)
    expected = -np.log10(2 * stats.t.sf(np.abs(t), degrees))
    np.testing.assert_allclose(neg_log10_p(t, degrees), expected, rtol=0.02)


@pytest.mark.parametrize("seed", range(20))
def test_a_lone_peak_lands_at_its_place_whatever_the_variants_order(seed):
    rng = np.random.default_rng(seed)
    labels = ["1", "absent", "chr2", "X"]
    count = rng.integers(1, 500)
    chromosome, position = rng.choice([0, 2, 3], count), rng.integers(0, 2**31, count)
    z = rng.uniform(-2, 2, count).astype(np.float32)
    peak = rng.integers(count)
    z[peak] = -stats.norm.isf(1e-100 / 2)

    data = reduce_plot_data(z, chromosome, position, labels)

    level, column = filled_cells(data)[-1]
    (span,) = [each for each in data["chromosomes"] if each["label"] == labels[chromosome[peak]]]
    x = np.interp(position[peak], [span["first"], span["last"]], [span["start"], span["end"]])
    assert abs(column + 0.5 - x * data["columns"]) < 0.51
    assert level == int(20 / data["top"] * data["levels"])
    assert data["qq_observed"][0] == 100
    assert "absent" not in [each["label"] for each in data["chromosomes"]]


def test_a_million_null_variants_are_small_and_lie_on_the_diagonal():
    z = np.random.default_rng(1).normal(size=1_000_000).astype(np.float32)
    z[::10] = np.nan
    index = np.arange(z.size)
    data = reduce_plot_data(z, index // 50_000, index % 50_000 * 3000, list("abcdefghijklmnopqrst"))
    assert len(json.dumps(data, allow_nan=False)) < 25_000
    assert data["n_variants"] == 900_000
    ranks = np.array(data["qq_ranks"])
    error = np.array(data["qq_observed"]) + np.log10((ranks - 0.5) / 900_000)
    assert np.abs(error[ranks > 500]).max() < 0.06


@pytest.mark.parametrize(("z", "cells"), [([], 0), ([np.nan] * 2, 0), ([np.inf, 0.0], 2)])
def test_degenerate_scores_give_valid_json(z, cells):
    zeros = np.zeros(len(z), dtype=int)
    data = reduce_plot_data(np.array(z), zeros, zeros, ["0"])
    json.dumps(data, allow_nan=False)
    assert len(filled_cells(data)) == cells


def test_a_screen_job_can_import_it_without_heavy_libraries():
    code = "import sys, screen_trex.report.plot_data; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"pandas", "scipy", "jinja2", "matplotlib"} & set(modules)


@pytest.mark.parametrize("spread", [1, 10, 1e5])
def test_the_qq_plot_holds_the_sorted_scores(spread):
    z = np.random.default_rng(0).normal(size=3000) * spread
    data = reduce_plot_data(z, np.zeros(3000, int), np.arange(3000), ["1"])
    strongest_first = np.sort(neg_log10_p(z))[::-1].round(2)
    assert data["qq_observed"] == strongest_first[np.array(data["qq_ranks"]) - 1].tolist()
