"""Table I, beside the paper's values, and its figure."""

from __future__ import annotations

import textwrap
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from screen_trex.paper import tables
from screen_trex.paper.figures import GREEN, GREY, ORANGE, PURPLE, new_figure, save
from screen_trex.paper.selection import LABELS, SCREENS
from screen_trex.util.errors import UserError

COST_CAPTION = "The cost of a data set. Needed T-Rex is the percentage that no screen resolved."
_METHODS = [*SCREENS, "trex", "model_x_plus", "algorithm_1", "workflow"]
_SCORINGS = {"cluster": GREEN, "locus": PURPLE}


def summarize(runs: list[Path], out: Path) -> None:
    rows = tables.read_runs(runs)
    origins = rows[["simulator", "panel"]].drop_duplicates()
    if len(origins) > 1:
        raise UserError(f"The runs mix simulators or panels: {origins.to_numpy().tolist()}")
    rows["fallback_share"] = (rows["picked"] == "trex").astype(float).where(rows["picked"].notna())
    index = pd.MultiIndex.from_product([list(_SCORINGS), _METHODS], names=["scoring", "method"])
    columns = ["fdp", "estimate", "estimate_empty_0", "tpp", "fallback_share", "snps", "seconds"]
    table = tables.average(rows, index, columns).assign(**origins.iloc[0])
    table = table.join(_relative_times(rows), on="method")
    table = table.merge(tables.reference("paper_gwas"), how="left", on=["method", "scoring"])
    table = table.rename(columns={"runs": "data_sets"})
    table.insert(0, "method", table.pop("method"))
    tables.write_table(out, table, display(table), caption(table))
    save(_figure(table), out)


def caption(table: pd.DataFrame) -> str:
    first = table.iloc[0]
    return (
        f"{first['simulator']} simulator, {first['panel']} panel; {first['snps']:,.0f} SNPs on "
        "average after QC and pruning. Percentages, as mean ± standard error."
    )


def display(table: pd.DataFrame, timings: bool = True) -> pd.DataFrame:
    shown = pd.DataFrame(
        {
            "Method": table["method"].map(LABELS),
            "Scored by": table["scoring"],
            "Data sets": table["data_sets"].map(lambda count: str(count or tables.NOT_RUN)),
            "FDP": tables.cells(table, "fdp"),
            "Paper FDP": tables.cells(table, "paper_fdp", digits=2),
            "Estimate or target": tables.cells(table, "estimate"),
            "With empty as 0": tables.cells(table, "estimate_empty_0").where(
                table["method"].isin(SCREENS), ""
            ),
            "Paper estimate": tables.cells(table, "paper_estimate", digits=2),
            "TPP": tables.cells(table, "tpp"),
            "Paper TPP": tables.cells(table, "paper_tpp"),
        }
    )
    return shown.join(_cost_columns(table, timings)) if timings else shown


def display_cost(table: pd.DataFrame, timings: bool = True) -> pd.DataFrame:
    """The columns that do not depend on the scoring, once per method."""
    table = table[table["scoring"] == "cluster"]
    shown = display(table, timings=False)[["Method", "Data sets"]].join(
        _cost_columns(table, timings)
    )
    return shown if timings else shown[shown["Needed T-Rex"] != ""]


def _cost_columns(table: pd.DataFrame, timings: bool) -> pd.DataFrame:
    shown = {
        "Needed T-Rex": tables.cells(table, "fallback_share", digits=0),
        "Paper needed T-Rex": tables.cells(table, "paper_fallback_share", digits=0),
    }
    if timings:
        shown |= {
            "Seconds": tables.cells(table, "seconds", 1, 4),
            "Paper seconds": tables.cells(table, "paper_seconds", 1, 0),
            "Relative time": tables.cells(table, "relative_time", 1, 1),
            "Paper relative time": tables.cells(table, "paper_relative_time", 1, 2),
        }
    return pd.DataFrame(shown)


def _relative_times(rows: pd.DataFrame) -> pd.DataFrame:
    """Mean time over the ordinary screen's on the same data sets, with the delta method's error."""
    once = rows[rows["scoring"] == "cluster"]
    seconds = once.pivot(index="data_set", columns="method", values="seconds")
    relative = {}
    for method in seconds:
        own = seconds[method].dropna()
        base = seconds["ordinary"][own.index]
        ratio = own.mean() / base.mean()
        relative[method] = ratio, (own - ratio * base).sem() / base.mean()
    return pd.DataFrame(relative, index=["relative_time", "relative_time_se"]).T


def _figure(table: pd.DataFrame) -> Figure:
    figure, panels = new_figure(1, 2, (11, 4.6))
    places = np.arange(len(_METHODS))
    by = {scoring: rows for scoring, rows in table.groupby("scoring")}
    names = [
        f"{textwrap.fill(LABELS[method], 11)}\n({count or tables.NOT_RUN})"
        for method, count in zip(_METHODS, by["cluster"]["data_sets"], strict=True)
    ]
    for axes, column in zip(panels.flat, ["fdp", "tpp"], strict=True):
        for shift, (scoring, colour) in zip([-0.19, 0.19], _SCORINGS.items(), strict=True):
            rows, x = by[scoring], places + shift
            error = 196 * rows[f"{column}_se"]
            axes.bar(x, 100 * rows[column], 0.36, yerr=error, color=colour, label=f"By {scoring}")
            if column == "fdp":
                label = "Estimate (empty as 0) or target" if shift < 0 else None
                axes.hlines(100 * rows["estimate_empty_0"], x - 0.2, x + 0.2, "black", label=label)
        published = 100 * by["cluster"][f"paper_{column}"]
        axes.plot(places - 0.19, published, "D", color=ORANGE, label="Paper", clip_on=False)
        axes.set_xticks(places, names, fontsize=9)
        axes.set_ylabel(f"Mean {column.upper()} (%)")
    handles, labels = panels[0, 0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=4, frameon=False)
    figure.supxlabel(
        f"{table['simulator'].iloc[0]} simulator, {table['panel'].iloc[0]} panel. "
        "Data sets in brackets; whiskers are 95% intervals.",
        fontsize=9,
        color=GREY,
    )
    return figure
