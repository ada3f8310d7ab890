"""What the figures share."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from screen_trex.util.files import atomic_path

# ColorBrewer's Dark2, which the paper uses.
GREEN, ORANGE, PURPLE, GREY = "#1b9e77", "#d95f02", "#7570b3", "#555555"


def new_figure(rows: int, columns: int, size: tuple[float, float]) -> tuple[Figure, np.ndarray]:
    figure = Figure(figsize=size, layout="constrained")
    panels = figure.subplots(rows, columns, squeeze=False)
    for axes in panels.flat:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(axis="y", color="#e8e8e8")
        axes.set_axisbelow(True)
    return figure, panels


def save(figure: Figure, table: Path) -> None:
    """Write the PDF and the PNG beside the table."""
    with atomic_path(table.with_suffix(".pdf")) as partial:
        figure.savefig(partial, format="pdf", metadata={"CreationDate": None})
    with atomic_path(table.with_suffix(".png")) as partial:
        figure.savefig(partial, format="png", dpi=110)
