"""Draws the manual's plots from the table in results.md: python -m benchmarks.plots"""

import re
from collections.abc import Mapping
from pathlib import Path

from matplotlib.figure import Figure

from .release import CHECKOUT

_OURS, _THEIRS = "#0072b2", "#e69f00"
# A bar's label, and the words by which its row is found.
_BESIDE_PEERS = {
    "50,000 people, in batches\nplink2, scaled": "10 covariates, no missing calls: per trait",
    "50,000 people, dosages\nplink2, scaled": "dosages / `plink2 --glm`",
    "1,814 mice\nGEMMA": "The mice's HDL",
    "5,143 soybean lines\nGEMMA": "The same / GEMMA's",
    "20,000 people, in batches\na bare matrix product, scaled": "against float32 `X @ Y`",
}
_BY_CAUSES = {"20": "20 causal (the unit)", "300": "300 causal, h²", "3,000": "3,000 causal, h²"}


def _times(table: str, rows: Mapping[str, str]) -> list[tuple[float, ...]]:
    """Our seconds and the baseline's, for each row."""
    found = []
    for words in rows.values():
        match = re.search(rf"{re.escape(words)}[^|]*\| ([\d.e+]+) s / ([\d.e+]+) s", table)
        if match is None:
            raise ValueError(f"results.md has no times for {words!r}")
        found.append(tuple(map(float, match.groups())))
    return found


def draw(table: str, path: Path) -> None:
    figure = Figure(figsize=(9.5, 4), layout="constrained")
    peers, causes = figure.subplots(1, 2, width_ratios=[2.2, 1])
    sides = ("Screen-T-Rex", _OURS, -0.2), ("The other program", _THEIRS, 0.2)
    for (label, colour, shift), times in zip(
        sides, zip(*_times(table, _BESIDE_PEERS), strict=True), strict=True
    ):
        places = [at + shift for at in range(len(times))]
        peers.bar_label(peers.barh(places, times, 0.4, color=colour, label=label), padding=2)
    peers.set_yticks(range(len(_BESIDE_PEERS)), list(_BESIDE_PEERS))
    peers.set(xscale="log", xlabel="Seconds per trait, on one core")
    peers.margins(x=0.12)
    peers.invert_yaxis()
    peers.legend(frameon=False, loc="lower right")
    times = [ours for ours, _ in _times(table, _BY_CAUSES)]
    causes.bar_label(causes.bar(list(_BY_CAUSES), times, color=_OURS))
    causes.margins(y=0.1)
    causes.set(xlabel="Causal variants", ylabel="Seconds for a trait, 50,000 × 425,928")
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    results = Path(__file__).with_name("results.md").read_text(encoding="utf-8")
    draw(results, CHECKOUT / "docs" / "performance.png")
