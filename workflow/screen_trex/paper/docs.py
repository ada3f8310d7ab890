"""Rewriting the tables and figures of docs/paper.md from a result folder."""

from __future__ import annotations

import re
import shutil
from pathlib import Path

from screen_trex.util.errors import UserError
from screen_trex.util.files import atomic_path

from . import tables
from .files import read_record
from .gwas import check
from .gwas import summary as gwas
from .hiv import summary as hiv
from .linear import summary as linear

_BLOCK = re.compile(r"(<!-- table: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)
_FIGURES = ["linear_model", "simulated_gwas", "simulator_check", "hiv"]


def rewrite_page(results: Path, page: Path, no_timings: bool = False) -> None:
    """Fill each `<!-- table: NAME -->` ... `<!-- end -->`, and copy the figures beside it."""
    read_record(results)
    needed = [results / f"{stem}.{suffix}" for stem in _FIGURES for suffix in ("tsv", "png")]
    for file in [page, *needed, results / "hiv_selections.tsv"]:
        if not file.is_file():
            raise UserError(f"{file} is missing. The page needs a run of all three studies.")
    blocks = _blocks(results, timings=not no_timings)

    def fill(match: re.Match[str]) -> str:
        if match[2] not in blocks:
            raise UserError(f"{page} asks for the table {match[2]}; there are {', '.join(blocks)}.")
        return f"{match[1]}{blocks[match[2]]}\n\n{match[3]}"

    with atomic_path(page) as scratch:
        scratch.write_text(_BLOCK.sub(fill, page.read_text(encoding="utf-8")), encoding="utf-8")
    page.with_suffix("").mkdir(exist_ok=True)
    for stem in _FIGURES:
        shutil.copyfile(results / f"{stem}.png", page.with_suffix("") / f"{stem}.png")


def _blocks(results: Path, timings: bool) -> dict[str, str]:
    read = {
        stem: tables.read_table(results / f"{stem}.tsv") for stem in [*_FIGURES, "hiv_selections"]
    }
    model, study, simulator, drugs, counts = read.values()
    # Like the paper, the page gives times for the GWAS only.
    shown = {
        "linear_model": (linear.caption(model), linear.display(model, timings=False)),
        "simulated_gwas": (gwas.caption(study), gwas.display(study, timings=False)),
        "simulated_gwas_cost": (gwas.COST_CAPTION, gwas.display_cost(study, timings)),
        "simulator_check": (check.caption(simulator), check.display(simulator)),
        "hiv": (hiv.caption(drugs), hiv.display(drugs)),
        "hiv_selections": (hiv.SELECTIONS_CAPTION, hiv.display_selections(counts, timings=False)),
    }
    return {name: f"{text}\n\n{tables.markdown(table)}" for name, (text, table) in shown.items()}
