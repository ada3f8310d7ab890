"""Averaging the jobs' rows, and writing tables for programs and for readers."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from screen_trex.util.files import atomic_path, write_text

from .selection import SCREENS

NOT_RUN = "not run"


def read_table(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, sep="\t")


def read_runs(paths: Sequence[Path]) -> pd.DataFrame:
    """The jobs' rows, with the estimate also in the convention that counts no selection as 0."""
    runs = pd.concat(map(read_table, paths), ignore_index=True)
    runs["empty_share"] = (runs["selected"] == 0).astype(float)
    empty_screen = runs["method"].isin(SCREENS) & (runs["selected"] == 0)
    runs["estimate_empty_0"] = runs["estimate"].mask(empty_screen, 0.0)
    return runs


def reference(name: str) -> pd.DataFrame:
    """Published figures to set beside ours. Each file names its source."""
    return pd.read_csv(Path(__file__).parent / "reference" / f"{name}.tsv", sep="\t", comment="#")


def average(
    runs: pd.DataFrame, rows: pd.MultiIndex, columns: Sequence[str], statistics: Sequence[str] = ()
) -> pd.DataFrame:
    """A line for each of `rows`: its number of runs, and each column's mean and standard error."""
    groups = runs.groupby(list(rows.names))
    table = groups.size().reindex(rows, fill_value=0).to_frame("runs")
    table.insert(0, "status", ["run" if count else NOT_RUN for count in table["runs"]])
    for column in columns:
        table[column] = groups[column].mean()
        table[f"{column}_se"] = groups[column].sem()
        for statistic in statistics:
            table[f"{column}_{statistic}"] = groups[column].agg(statistic)
    return table.reset_index()


def cells(table: pd.DataFrame, column: str, scale: float = 100, digits: int = 1) -> pd.Series:
    """The column as text, each mean with its standard error if it has one."""

    def cell(row: pd.Series) -> str:
        if pd.isna(row[column]):
            return ""
        error = row.get(f"{column}_se")
        text = f"{scale * row[column]:.{digits}f}"
        varies = pd.notna(error) and error > 1e-12
        return f"{text} ± {scale * error:.{digits}f}" if varies else text

    return table.apply(cell, axis=1)


def write_table(out: Path, table: pd.DataFrame, shown: pd.DataFrame, caption: str) -> None:
    """`table` as TSV, and `shown`, its form for readers, as LaTeX (booktabs) beside it."""
    comment = "".join(f"% {line}\n" for line in caption.splitlines())
    latex = shown.to_latex(index=False, escape=True).replace("±", r"$\pm$").replace("–", "--")
    write_text(out.with_suffix(".tex"), comment + latex)
    with atomic_path(out) as scratch:
        table.to_csv(scratch, sep="\t", index=False, na_rep="NA", float_format="%.6g")


def markdown(shown: pd.DataFrame) -> str:
    lines = [list(shown.columns), ["---"] * shown.shape[1], *shown.astype(str).to_numpy()]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
