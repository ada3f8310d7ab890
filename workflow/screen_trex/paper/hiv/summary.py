"""Table II (hiv.tsv), the counts behind Figure 3 (hiv_selections.tsv) and that figure."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from screen_trex.paper import tables
from screen_trex.paper.figures import GREEN, ORANGE, new_figure, save
from screen_trex.paper.selection import LABELS, SCREENS

SELECTIONS_CAPTION = (
    "Selected mutations, and their distinct positions in the TSM list and outside it, as "
    "mean ± standard error (range) over the seeds. R is the authors' package."
)
_PICKS = {"ordinary": "ordinary", "confidence": "confidence", "trex": "T-Rex"}
_METHODS = [*_PICKS, "algorithm_1", "bh", "by", "fixed_x", "fixed_x_plus"]
_COUNTS = {"selected": "Mutations", "tsm_positions": "TSM", "other_positions": "Other"}


def summarize(runs: list[Path], out: Path) -> None:
    rows = tables.read_runs(runs)
    rows["positions"] = rows["tsm_positions"] + rows["other_positions"]
    index = pd.MultiIndex.from_product([rows["drug"].unique(), _METHODS], names=["drug", "method"])
    counts = tables.average(rows, index, [*_COUNTS, "positions", "seconds"], ["min", "max"])
    counts = counts.merge(tables.reference("r_hiv"), how="left", on=["drug", "method"])
    drugs = _drug_table(rows).merge(tables.reference("paper_hiv"), how="left", on="drug")
    beside = out.with_stem(f"{out.stem}_selections")
    tables.write_table(beside, counts, display_selections(counts), SELECTIONS_CAPTION)
    tables.write_table(out, drugs, display(drugs), caption(drugs))
    save(_figure(counts), out)


def _drug_table(rows: pd.DataFrame) -> pd.DataFrame:
    of = {method: runs.set_index("drug") for method, runs in rows.groupby("method")}
    table = (
        of["trex"]
        .groupby("drug", sort=False)
        .agg(
            drug_class=("drug_class", "first"),
            n=("n", "first"),
            p=("p", "first"),
            seeds=("run", "size"),
            target_fdr=("estimate", "first"),
        )
    )
    for screen in SCREENS:
        estimates = of[screen].query("selected > 0").groupby("drug")["estimate"]
        for suffix, statistic in [("", "mean"), ("_se", "sem"), ("_min", "min"), ("_max", "max")]:
            table[f"fdr_{screen}{suffix}"] = estimates.agg(statistic)
        table[f"empty_{screen}"] = of[screen].groupby("drug")["empty_share"].mean()
    for pick in _PICKS:
        table[f"picked_{pick}"] = (of["algorithm_1"]["picked"] == pick).groupby("drug").mean()
    return table.reset_index()


def caption(table: pd.DataFrame) -> str:
    return (
        f"{table['seeds'].iloc[0]} seeds; target {100 * table['target_fdr'].iloc[0]:g}%. Estimated "
        "FDR in percent over the seeds that select something, as mean ± standard error (range). "
        "The paper shows one run, and 0 for an empty selection."
    )


def display(table: pd.DataFrame) -> pd.DataFrame:
    def size(prefix: str) -> pd.Series:
        n, p = (tables.cells(table, prefix + each, 1, 0) for each in "np")
        return (n + ", " + p).where(n != "", "")

    def picks(row: pd.Series) -> str:
        shares = {name: row[f"picked_{pick}"] for pick, name in _PICKS.items()}
        return ", ".join(f"{name} {share:.0%}" for name, share in shares.items() if share)

    shown = {"Drug": table["drug"], "n, p": size(""), "Paper n, p": size("paper_")}
    for screen in SCREENS:
        shown[screen.title()] = _with_range(table, f"fdr_{screen}", 100, 2, 2)
        shown[f"Paper {screen}"] = tables.cells(table, f"paper_fdr_{screen}", digits=2)
    shown["Confidence empty"] = table["empty_confidence"].map("{:.0%}".format)
    shown["Algorithm 1 picks"] = table.apply(picks, axis=1)
    shown["Paper picks"] = table["paper_picked"].map(lambda pick: _PICKS.get(pick, ""))
    return pd.DataFrame(shown)


def display_selections(table: pd.DataFrame, timings: bool = True) -> pd.DataFrame:
    shown = {"Drug": table["drug"], "Method": table["method"].map(LABELS)}
    for column, name in _COUNTS.items():
        shown[name] = _with_range(table, column, 1, 1, 0).mask(table["runs"] == 0, tables.NOT_RUN)
        shown[f"{name} in R"] = tables.cells(table, f"r_{column}", 1)
    if timings:
        shown["Milliseconds"] = tables.cells(table, "seconds", 1000, 0)
    return pd.DataFrame(shown)


def _with_range(
    table: pd.DataFrame, column: str, scale: float, digits: int, range_digits: int
) -> pd.Series:
    low, high = (
        tables.cells(table, f"{column}_{end}", scale, range_digits) for end in ("min", "max")
    )
    return tables.cells(table, column, scale, digits) + (" (" + low + "–" + high + ")").where(
        low != high, ""
    )


def _figure(counts: pd.DataFrame) -> Figure:
    drugs = counts.groupby("drug", sort=False)
    rows = math.ceil((len(drugs) + 1) / 4)
    figure, panels = new_figure(rows, 4, (11.5, 3.7 * rows))
    places = np.arange(len(_METHODS))
    for axes, (drug, bars) in zip(panels.flat, drugs, strict=False):
        listed, total = bars["tsm_positions"], bars["positions"]
        axes.bar(places, listed, color=GREEN, label="In the TSM list")
        axes.bar(places, total - listed, bottom=listed, color=ORANGE, label="Not in the list")
        spread = bars["positions_min"], bars["positions_max"]
        axes.vlines(places, *spread, color="black", lw=1, label="Range of the total over seeds")
        for place in places[bars["runs"] == 0]:
            axes.text(place, 0.5, tables.NOT_RUN, rotation=90, ha="center", fontsize=8)
        axes.set_xticks(places, [LABELS[method] for method in _METHODS], fontsize=8, rotation=90)
        axes.set(title=drug, xlim=(-0.7, len(places) - 0.3))
        axes.set_ylim(0, counts["positions_max"].max() + 1)
    for axes in panels[:, 0]:
        axes.set_ylabel("Positions selected, mean over seeds")
    for axes in panels.flat[len(drugs) :]:
        axes.set_axis_off()
    handles, labels = panels[0, 0].get_legend_handles_labels()
    panels.flat[len(drugs)].legend(handles, labels, loc="center", frameon=False, fontsize=9)
    return figure
