"""The table `look_ups`: a row per variant and trait."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pandas as pd

from screen_trex.inputs.common.store import Folder
from screen_trex.records.result import TraitResult
from screen_trex.results import columns

from .frames import in_columns, q_values, scale_of, why_untested, with_variants
from .requests import LookUps


def look_up_table(
    genotypes: Folder,
    wanted: LookUps,
    answers: pd.DataFrame,
    results: Mapping[str, TraitResult],
    listed: Mapping[tuple[str, int], float],
) -> pd.DataFrame:
    """`listed` has the phenome-wide list's q-values, by trait and lead."""
    keys = ["variant", "phenotype"]
    grid = pd.MultiIndex.from_product([wanted.variants, list(results)], names=keys)
    rows = answers.set_index(keys).reindex(grid).reset_index()
    reasons = {name: why_untested(each) for name, each in results.items()}
    scales = {
        name: scale_of(each.trait_type, each.inverse_normal) for name, each in results.items()
    }
    rows["reason"] = rows["reason"].fillna(rows["phenotype"].map(reasons))
    rows["scale"] = rows["phenotype"].map(scales)
    # A lead's p-value in the trait that chose it is the best of a whole genome. Such a row keeps
    # the list's q-value, which allows for that, and does not make the other rows look surer.
    leads = set(wanted.leads)
    chosen = {(lead, name): q for (name, lead), q in listed.items() if lead in leads}
    rows["chosen_here"] = grid.isin(list(chosen))
    rows["q_value"] = q_values(rows["neg_log_10_p_value"].mask(rows["chosen_here"]))
    rows.loc[rows["chosen_here"], "q_value"] = [chosen[each] for each in grid[rows["chosen_here"]]]
    rows["order"] = rows.index // len(results)
    rows = rows.sort_values(["order", "neg_log_10_p_value"], ascending=[True, False])
    return in_columns(with_variants(rows, genotypes), columns.LOOK_UPS)


def look_up_totals(table: pd.DataFrame, wanted: LookUps) -> dict[str, Any]:
    return {
        "variants": len(wanted.variants),
        "leads": len(wanted.leads),
        "leads_left_out": wanted.n_leads_left_out,
        "tests": int((table["reason"] == "").sum()),
        "untested": int((table["reason"] != "").sum()),
        "at_q_0_05": int((table["q_value"] <= 0.05).sum()),
    }
