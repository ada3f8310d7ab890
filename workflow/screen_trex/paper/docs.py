"""Rewriting the tables and figures of docs/paper.md from a result folder."""

from __future__ import annotations

import re
import shutil
from pathlib import Path

import pandas as pd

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

_Blocks = dict[str, tuple[str, pd.DataFrame]]  # by name, a caption and a table


def rewrite_page(
    results: Path, page: Path, no_timings: bool = False, hapgen2: bool = False
) -> None:
    """Fill each `<!-- table: NAME -->` ... `<!-- end -->`, and copy the figures beside it.

    The HAPGEN2 tables come from a run of their own. `hapgen2` fills those, and no others.
    """
    config = read_record(results)["config"]
    if not page.is_file():
        raise UserError(f"{page} is missing.")
    if hapgen2 and config["gwas"]["hapgen2"] is None:
        raise UserError(f"{results} is not a run with HAPGEN2.")
    blocks = _hapgen2_blocks(results) if hapgen2 else _blocks(results, timings=not no_timings)

    def fill(match: re.Match[str]) -> str:
        if match[2].startswith("hapgen2_") != hapgen2:
            return match[0]
        if match[2] not in blocks:
            raise UserError(f"{page} asks for the table {match[2]}; there are {', '.join(blocks)}.")
        caption, table = blocks[match[2]]
        return f"{match[1]}{caption}\n\n{tables.markdown(table)}\n\n{match[3]}"

    with atomic_path(page) as scratch:
        scratch.write_text(_BLOCK.sub(fill, page.read_text(encoding="utf-8")), encoding="utf-8")
    if not hapgen2:
        page.with_suffix("").mkdir(exist_ok=True)
        for stem in _FIGURES:
            shutil.copyfile(results / f"{stem}.png", page.with_suffix("") / f"{stem}.png")


def _read(results: Path, stems: list[str], wanted: str) -> list[pd.DataFrame]:
    figures = [f"{stem}.png" for stem in stems if stem in _FIGURES]
    for name in [*(f"{stem}.tsv" for stem in stems), *figures]:
        if not (results / name).is_file():
            raise UserError(f"{results / name} is missing. The page needs a run of {wanted}.")
    return [tables.read_table(results / f"{stem}.tsv") for stem in stems]


def _hapgen2_blocks(results: Path) -> _Blocks:
    study, simulator = _read(results, ["simulated_gwas", "simulator_check"], "the simulated GWAS")
    study = study[study["data_sets"] > 0]
    return {
        "hapgen2_gwas": (gwas.caption(study), gwas.display(study, timings=False)),
        "hapgen2_check": (check.caption(simulator), check.display(simulator)),
    }


def _blocks(results: Path, timings: bool) -> _Blocks:
    stems = [*_FIGURES, "hiv_selections"]
    model, study, simulator, drugs, counts = _read(results, stems, "all three studies")
    # Like the paper, the page gives times for the GWAS only.
    return {
        "linear_model": (linear.caption(model), linear.display(model, timings=False)),
        "simulated_gwas": (gwas.caption(study), gwas.display(study, timings=False)),
        "simulated_gwas_cost": (gwas.COST_CAPTION, gwas.display_cost(study, timings)),
        "simulator_check": (check.caption(simulator), check.display(simulator)),
        "hiv": (hiv.caption(drugs), hiv.display(drugs)),
        "hiv_selections": (hiv.SELECTIONS_CAPTION, hiv.display_selections(counts, timings=False)),
    }
