"""`screen-trex look-up`: tests variants in a finished folder's traits, and changes no result."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from screen_trex.config.resolving import variant_list
from screen_trex.inputs.common.keys import name_list
from screen_trex.inputs.common.store import read_manifest
from screen_trex.inputs.questions.names import listed_names
from screen_trex.notices.questions import look_up_lines
from screen_trex.pipeline.descriptions import QValues
from screen_trex.pipeline.gathering import gather, is_of_earlier_release
from screen_trex.pipeline.input_watch import changed_genotypes
from screen_trex.pipeline.layout import Layout
from screen_trex.pipeline.plan import Plan
from screen_trex.questions.answers import Answerer
from screen_trex.questions.frames import stacked
from screen_trex.questions.look_ups import look_up_table, look_up_totals
from screen_trex.questions.planning import choose_look_ups, listed_leads
from screen_trex.questions.requests import LookUps, Question, Requests
from screen_trex.results.tables import write_tsv
from screen_trex.util.errors import UserError
from screen_trex.util.names import file_stem
from trex_core.runtime import WrongKernel, check_kernels

_TRAITS_SHOWN, _VARIANTS_SHOWN = 10, 10


def look_up(folder: Path, given: Sequence[str], target: Path | None) -> int:
    names = name_list(
        [name for each in given for name in listed_names(variant_list(each), "look-up")]
    )
    try:
        table, wanted = look_up_in(folder, names)
    except WrongKernel as wrong:
        remedy = f" Run this command with SCREEN_TREX_SIMD={wrong.fallback}." * bool(wrong.fallback)
        raise UserError(f"{wrong}{remedy}") from None
    for _, rows in [*table.groupby(table.index // table["phenotype"].nunique())][:_VARIANTS_SHOWN]:
        print(_strongest(rows), end="\n\n")
    for label, text in look_up_lines(look_up_totals(table, wanted)).items():
        print(f"{label + ':':<15}{text}")
    path = target or folder / "look_ups" / f"{file_stem(' '.join(names))}.tsv"
    try:
        write_tsv(table, path)
    except OSError as error:
        if target:
            raise
        print(f"Note: cannot write {path}: {error.strerror}. Give --to FILE.", file=sys.stderr)
    else:
        print(f"{'All rows:':<15}{path}")
    return 0


def look_up_in(folder: Path, names: Sequence[str]) -> tuple[pd.DataFrame, LookUps]:
    plan = _finished_plan(Layout(folder))
    results, pooled = gather(plan, ("screen",)), QValues.load(plan).traits
    wanted = choose_look_ups(plan, names, results, pooled)
    if not wanted.variants:
        raise UserError(f"There is nothing to look up: the phenome-wide list of {folder} is empty.")
    check_kernels(bool(read_manifest(plan.genotypes).get("dosages")))
    screened = [name for name in pooled if results[name].screening]
    requests = Requests(wanted, dict.fromkeys(screened, Question()))
    answers = Answerer(plan, requests).answers(screened, results)
    rows = stacked({name: each.variants for name, each in zip(screened, answers, strict=True)})
    traits, listed = {name: results[name] for name in pooled}, listed_leads(results, pooled)
    return look_up_table(plan.genotypes, wanted, rows, traits, listed), wanted


def _finished_plan(layout: Layout) -> Plan:
    if not layout.run.exists():
        raise UserError(f"{layout.out} is not the folder of a finished run: it has no run.json.")
    if not layout.plan.exists():
        raise UserError(
            f"{layout.out} has only its tables. A look-up needs the fitted models in work/, and "
            "the genotypes, so make it where the screen was run."
        )
    plan = Plan.load(layout)
    if plan.cis_only:
        raise UserError(
            f"{layout.out} was run with `cis.only`, and so has no genome-wide models to look "
            "variants up in. Run it again without that key, or with --summary-statistics for "
            "the variants of each window."
        )
    has_screens = all(plan.result("screen", batch).exists() for batch in plan.batches)
    if has_screens and is_of_earlier_release(plan):
        raise UserError(
            f"{layout.out} was written by a release that kept no fitted models. Run its screen "
            "again with this release."
        )
    # A run in which some traits failed has its screens and q-values, so the others can be asked.
    names = {
        member for members in plan.batches.values() for member in members if isinstance(member, str)
    }
    if not (has_screens and layout.q_values.exists() and QValues.load(plan).traits.keys() == names):
        raise UserError(f"The latest run in {layout.out} has not finished. Finish it first.")
    if path := changed_genotypes(plan):
        raise UserError(
            f"{path} has changed or gone since {layout.out} was screened. Restore it, or run the "
            "screen again."
        )
    return plan


def _strongest(rows: pd.DataFrame) -> str:
    """One variant's heading, and its first traits."""
    first, shown = rows.iloc[0], rows[:_TRAITS_SHOWN]
    heading = (
        f"{first['variant_id']} at {first['chromosome']}:{first['base_pair_location']}, per copy "
        f"of {first['effect_allele']} in place of {first['other_allele']}"
    )
    lines = [("phenotype", "n", "effect", "p", "q"), *map(_cells, shown.to_dict("records"))]
    widths = [max(len(line[at]) for line in lines) for at in range(len(lines[0]))]
    table = ["  " + "  ".join(map(str.ljust, line, widths)).rstrip() for line in lines]
    rest = [f"  and {len(rows) - len(shown):,} more"] * (len(rows) > len(shown))
    return "\n".join([heading, *table, *rest])


def _cells(row: dict) -> tuple[str, ...]:
    name, n = row["phenotype"], "" if pd.isna(row["n"]) else f"{row['n']:,}"
    if row["reason"]:
        return name, n, f"not tested: {row['reason']}", "", ""
    effect = f"{row['beta']:+.3g} ± {row['standard_error']:.2g}"
    effect += " in normal scores" * (row["scale"] == "normal scores")
    for ratio, symbol in (("odds_ratio", "OR"), ("hazard_ratio", "HR")):
        if pd.notna(row[ratio]):
            effect = f"{symbol} {row[ratio]:.3g} ({row['ci_lower']:.3g} to {row['ci_upper']:.3g})"
    strength = row["neg_log_10_p_value"]
    p_value = f"{10**-strength:.2g}" if strength < 300 else f"1e-{strength:.0f}"
    return name, n, effect, p_value, f"{row['q_value']:.2g}"
