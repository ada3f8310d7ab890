"""The validation's plots, and its tables in the manual."""

import shutil
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from .checks import FALSE_ALARMS, TPP_BELOW_GUESSES, TPP_SHORTFALL

_COLOURS = {"pass": "#0072b2", "FAIL": "#d55e00", "not promised": "#999999"}
_COMPARED = {
    ("ours", "ordinary"): ("Screen", "#0072b2", "o"),
    ("ours", "T-Rex"): ("T-Rex", "#009e73", "s"),
    ("published", "ordinary"): ("Published screen", "#d55e00", "o"),
    ("published", "T-Rex"): ("Published T-Rex", "#e69f00", "s"),
    ("marginal", "Bonferroni"): ("Bonferroni", "#000000", "+"),
    ("marginal", "BH"): ("BH + clumping", "#cc79a7", "x"),
}
_COMPARED_FOR_RELATIVES = {
    ("ours", "ordinary"): "Screen",
    ("ours", "T-Rex"): "T-Rex",
    ("mixed model", "Bonferroni"): "Mixed model",
}
_COMPARED_FOR_DOSAGES = {
    ("ours", "ordinary"): "Screen",
    ("best guesses", "ordinary"): "Screen on best guesses",
    ("ours", "T-Rex"): "T-Rex",
    ("best guesses", "T-Rex"): "T-Rex on best guesses",
}
_PROMISES = ["false loci, ordinary", "false loci, confidence", "FDR, T-Rex"]
_MARK = "<!-- The rest is written by `python -m validation --docs`. -->"


def _panels(names: list[str], count: int) -> tuple[Figure, list]:
    figure = Figure(figsize=(5 + 2.6 * count, 1.5 + 0.19 * len(names)), layout="constrained")
    axes = list(figure.subplots(1, count, sharey=True))
    axes[0].set_yticks(range(len(names)), names, fontsize=8)
    axes[0].set_ylim(len(names), -1)
    for axis in axes:
        axis.grid(axis="y", alpha=0.2)
    return figure, axes


def plot_checks(checks: pd.DataFrame, path: Path) -> None:
    names = list(checks.scenario.unique())
    figure, axes = _panels(names, 5)
    titles = [*_PROMISES, "TPP lost to weights", "TPP below"]
    for axis, title in zip(axes, titles, strict=True):
        rows = checks[checks.check.str.startswith(title)]
        for row in rows.itertuples():
            # Values far off the scale are drawn as arrows at its edge.
            shown = min(row.mean, 2 * row.limit or 1)
            style = {"fmt": "o", "xerr": row.margin} if shown == row.mean else {"fmt": ">"}
            axis.errorbar(
                shown, names.index(row.scenario), color=_COLOURS[row.verdict], ms=3, **style
            )
        for limit in rows.limit.unique():
            axis.axvline(limit, color="black", linewidth=0.8)
        axis.set_title(title, fontsize=10)
    figure.suptitle("Means with 95% intervals. Blue: pass. Orange: fail. Grey: not promised.")
    figure.savefig(path, dpi=90)


def _scenarios_with(methods: pd.DataFrame, family: str) -> list[str]:
    return list(dict.fromkeys(name for name, its, _ in methods.index if its == family))


def plot_methods(methods: pd.DataFrame, path: Path) -> None:
    names = _scenarios_with(methods, "published")
    if not names:
        return
    figure, axes = _panels(names, 3)
    titles = {"false": "Mean false loci", "fdp": "Mean FDP", "tpp": "Mean TPP"}
    for axis, (measure, title) in zip(axes, titles.items(), strict=True):
        for key, (label, colour, marker) in _COMPARED.items():
            values = methods.xs(key, level=["family", "method"])[measure][names]
            values = values.mask(values.index.str.endswith("no causal") & (measure == "tpp"))
            axis.plot(values, range(len(names)), marker, color=colour, ms=4, label=label)
        axis.set_title(title, fontsize=10)
    axes[0].set_xscale("symlog", linthresh=1)
    axes[0].set_xlim(left=-0.1)
    axes[0].axvline(1, color="black", linewidth=0.8)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=6)
    figure.savefig(path, dpi=90)


def _markdown(table: pd.DataFrame) -> str:
    rows = [["Scenario", *table.columns], ["---"] * (1 + table.shape[1]), *table.itertuples()]
    return "\n".join("| " + " | ".join(row) + " |" for row in rows)


def _side_by_side(methods: pd.DataFrame, labels: dict[tuple[str, str], str], family: str) -> str:
    """For the scenarios on which `family` was run."""
    cells = {
        label: {
            row.Index: f"{100 * row.fdp:.0f} / "
            + ("–" if row.Index.endswith("no causal") else f"{100 * row.tpp:.0f}")
            + f" / {row.false:.1f}"
            for row in methods.xs(key, level=["family", "method"]).itertuples()
        }
        for key, label in labels.items()
    }
    return _markdown(pd.DataFrame(cells).loc[_scenarios_with(methods, family)])


def update_docs(checks: pd.DataFrame, methods: pd.DataFrame, out: Path, docs: Path) -> None:
    names = list(checks.scenario.unique())
    cells = [
        f"{row.mean:.3f} ± {row.margin:.3f}"
        + ("" if row.verdict == "pass" else f" **{row.verdict}**")
        for row in checks.itertuples()
    ]
    wide = (
        checks.assign(cell=cells).pivot(index="scenario", columns="check", values="cell").loc[names]
    )
    runs = checks.groupby("scenario")["runs"].first()
    counts = ", ".join(f"{count} {name}" for name, count in checks.verdict.value_counts().items())
    sections = [
        f"## Checks\n\n{len(names)} scenarios: {counts}.",
        "![Each check against its limit](validation/checks.png)",
        _markdown(wide[_PROMISES].assign(Runs=runs.astype(str))),
        "## Cost of the tail weights",
        _markdown(
            wide.drop(columns=[*_PROMISES, TPP_SHORTFALL, TPP_BELOW_GUESSES, FALSE_ALARMS]).dropna()
        ),
        "## Beside other methods\n\nEach cell is mean FDP (%) / TPP (%) / false loci.",
        "![False loci, FDP and TPP of each method](validation/methods.png)",
        _side_by_side(methods, {key: each[0] for key, each in _COMPARED.items()}, "published"),
        "### With relatives or structure",
        _side_by_side(methods, _COMPARED_FOR_RELATIVES, "mixed model"),
        "### Dosages and their best guesses",
        _side_by_side(methods, _COMPARED_FOR_DOSAGES, "best guesses"),
    ]
    page = docs / "validation-scenarios.md"
    page.write_text("\n\n".join([page.read_text().split(_MARK)[0] + _MARK, *sections]) + "\n")
    (docs / "validation").mkdir(exist_ok=True)
    for name in ("checks.png", "methods.png", "error_rates.png", "power.png"):
        shutil.copy(out / name, docs / "validation" / name)
