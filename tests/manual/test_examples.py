"""The manual's examples."""

import os
import sys
from pathlib import Path

import pytest
import yaml

from screen_trex.config.resolving import resolve
from tests.manual.pages import agrees, examples, missing_lines, run

ARCHIVE = Path("/usr/share/doc/qtltools/examples/examples.tar.xz")


def test_the_python_page_prints_what_it_quotes():
    blocks, namespace = examples("docs/python.md"), {}
    assert blocks
    assert [run(each, namespace) for each in blocks] == [each.quoted for each in blocks]


@pytest.mark.parametrize("page", ["docs/recipes.md", "docs/upgrading.md", "docs/genes.md"])
def test_a_pages_configs_are_accepted(page):
    configs = [yaml.safe_load(each.code) for each in examples(page) if each.language == "yaml"]
    assert configs
    for config in configs:
        assert config.keys() <= resolve({"genotypes": "g", "phenotypes": "p"} | config).keys()


def test_the_readme_quotes_the_tutorial():
    readme, tutorial = (
        "".join(each.quoted for each in examples(page)).splitlines()
        for page in ("README.md", "docs/tutorial.md")
    )
    assert readme and set(readme) <= set(tutorial)


@pytest.mark.parametrize(
    ("printed", "expected"),
    [
        ("300 loci  at 22_24266867, 24266867: 0.52", True),
        ("305 loci at 22_24266867, 24266867: 0.53", True),
        ("310 loci at 22_24266867, 24266867: 0.52", False),
        ("300 loci at 22_24266868, 24266867: 0.52", False),
        ("300 loci at 22_24266867, 24266868: 0.52", False),
        ("300 loci at 22_24266867, 24266867: -0.52", False),
        ("300 sets at 22_24266867, 24266867: 0.52", False),
        ("300 loci", False),
    ],
)
def test_only_small_differences_in_counts_and_estimates_pass(printed, expected):
    assert agrees("300 loci at 22_24266867, 24266867: 0.52", printed) is expected


@pytest.mark.tutorial
def test_the_tutorial_prints_what_it_quotes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.setenv("MPLBACKEND", "agg")
    blocks = examples("docs/tutorial.md")
    # Slim images leave out /usr/share/doc, and there the page's first block fetches the package.
    if ARCHIVE.exists():
        (tmp_path / "package").symlink_to("/")
        blocks = blocks[1:]
    assert any(each.quoted for each in blocks)
    namespace = {}
    for example in blocks:
        printed = run(example, namespace)
        assert missing_lines(example.quoted, printed) == [], f"{example.code}\n{printed}"
    assert (tmp_path / "results/geuvadis/report.html").exists()
    assert (tmp_path / "eqtls.png").exists()
