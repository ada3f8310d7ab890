"""The linear model's table and the six panels of Figure 2."""

from __future__ import annotations

from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from screen_trex.paper import tables
from screen_trex.paper.figures import GREEN, GREY, ORANGE, PURPLE, new_figure, save
from screen_trex.paper.files import JobSettings
from screen_trex.paper.selection import LABELS, SCREENS

_BENCHMARKS = {"trex": GREEN, "model_x": ORANGE, "model_x_plus": PURPLE}
_REFERENCE_DESIGN = {"n": 300, "p": 1000, "active": 10, "target_fdr": 0.1}


def summarize(runs: list[Path], out: Path, settings: JobSettings) -> None:
    rows = tables.read_runs(runs)
    rows["snr"] = rows["snr"].astype(float)
    index = pd.MultiIndex.from_product(
        [[*SCREENS, *_BENCHMARKS], sorted(rows["snr"].unique())], names=["method", "snr"]
    )
    columns = ["fdp", "estimate", "estimate_empty_0", "empty_share", "tpp", "seconds"]
    table = tables.average(rows, index, columns)
    table = table.assign(**{key: settings[key] for key in _REFERENCE_DESIGN})
    known = tables.reference("r_linear_model").assign(**_REFERENCE_DESIGN)
    table = table.merge(known, how="left", on=["method", "snr", *_REFERENCE_DESIGN])
    tables.write_table(out, table, display(table), caption(table))
    save(_figure(table), out)


def caption(table: pd.DataFrame) -> str:
    first = table.iloc[0]
    return (
        f"n = {first['n']:,}, p = {first['p']:,}, {first['active']} active, "
        f"{first['runs']} replications. Percentages, as mean ± standard error."
    )


def display(table: pd.DataFrame, timings: bool = True) -> pd.DataFrame:
    shown = {
        "Method": table["method"].map(LABELS),
        "SNR": table["snr"].map("{:g}".format),
        "FDP": tables.cells(table, "fdp").mask(table["runs"] == 0, tables.NOT_RUN),
        "R package FDP": tables.cells(table, "r_fdp"),
        "Estimate or target": tables.cells(table, "estimate"),
        "With empty as 0": tables.cells(table, "estimate_empty_0").where(
            table["method"].isin(SCREENS), ""
        ),
        "TPP": tables.cells(table, "tpp"),
        "R package TPP": tables.cells(table, "r_tpp"),
    }
    if timings:
        shown["Milliseconds"] = tables.cells(table, "seconds", 1000)
    return pd.DataFrame(shown)


def _figure(table: pd.DataFrame) -> Figure:
    figure, panels = new_figure(3, 2, (9, 9.5))
    of = {method: rows for method, rows in table.groupby("method")}
    for method, colour in _BENCHMARKS.items():
        label = LABELS[method] + ("" if of[method]["runs"].any() else f" ({tables.NOT_RUN})")
        _curve(panels[0, 0], of[method], "fdp", label, colour)
        _curve(panels[0, 1], of[method], "tpp", label, colour)
    panels[0, 0].axhline(100 * table["target_fdr"].iloc[0], color=GREY, ls="--", label="Target")
    for (left, right), method in zip(panels[1:], SCREENS, strict=True):
        _curve(left, of[method], "fdp", "Mean FDP", GREEN)
        _curve(left, of[method], "estimate", "Estimate, empty selection as 1", GREY, "--")
        _curve(left, of[method], "estimate_empty_0", "Estimate, empty selection as 0", ORANGE, ":")
        _curve(right, of[method], "tpp", "Mean TPP", GREEN)
    titles = ["Benchmarks", *(LABELS[method] for method in SCREENS)]
    ticks = of["trex"]["snr"]
    for place, axes in enumerate(panels.flat):
        axes.set_xscale("log")
        axes.set_xticks(ticks, [f"{snr:g}" for snr in ticks])
        axes.minorticks_off()
        axes.set_ylim(0, 102 if place % 2 else 1.3 * axes.get_ylim()[1] if place == 0 else None)
        axes.set(xlabel="SNR", ylabel="TPR (%)" if place % 2 else "FDR (%)")
        axes.set_title(f"({'abcdef'[place]}) {titles[place // 2]}", loc="left")
        corner = "upper left" if place % 2 else "upper right"
        axes.legend(loc=corner, frameon=False, fontsize=8, ncols=2 if place == 0 else 1)
    figure.supxlabel("Bars are 95% intervals. Open circles: the authors' R package.", fontsize=9)
    return figure


def _curve(
    axes: Axes, rows: pd.DataFrame, column: str, label: str, colour: str, style: str = "-"
) -> None:
    error = 196 * rows[f"{column}_se"]
    axes.errorbar(
        rows["snr"], 100 * rows[column], error, color=colour, ls=style, marker=".", label=label
    )
    if f"r_{column}" in rows:
        mean, error = 100 * rows[f"r_{column}"], 196 * rows[f"r_{column}_se"]
        axes.errorbar(1.07 * rows["snr"], mean, error, color=colour, fmt="o", mfc="white", lw=0.7)
