"""A chunk of replications. Within one, all SNRs and methods share X and the noise."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from time import process_time

import numpy as np

from screen_trex.paper.files import JobSettings, Row, write_rows
from screen_trex.paper.selection import MethodResult
from screen_trex.paper.streams import derived_seed, stream
from screen_trex.simulation.scoring import score_variants

_LASSO_STEPS_PER_ACTIVE = 6


@dataclass(frozen=True)
class Replication:
    number: int
    X: np.ndarray
    active: np.ndarray
    noise: np.ndarray

    @classmethod
    def draw(cls, number: int, settings: JobSettings) -> Replication:
        rng = stream(settings["seed"], "linear", number)
        n, p = int(settings["n"]), int(settings["p"])
        active = rng.choice(p, int(settings["active"]), replace=False)
        return cls(number, rng.standard_normal((n, p)), active, rng.standard_normal(n))

    def response(self, snr: float) -> np.ndarray:
        signal = self.X[:, self.active].sum(axis=1)
        return signal + np.sqrt(signal.var(ddof=1) / snr) * self.noise

    def rows(self, snr: float, selections: list[MethodResult]) -> list[Row]:
        return [
            {"snr": snr, "replication": self.number}
            | each.row(score_variants(each.selected, self.active))
            for each in selections
        ]


def selectors(first: int, last: int, out: Path, settings: JobSettings) -> None:
    """Run both screens and T-Rex."""
    from screen_trex.paper.selectors import run_selectors

    rows = []
    for number in range(first, last + 1):
        data = Replication.draw(number, settings)
        for snr in settings["snr"]:
            seed = derived_seed(settings["seed"], "linear dummies", number, float(snr))
            y = data.response(snr)
            rows += data.rows(snr, run_selectors(data.X, y, seed, settings["target_fdr"]))
    write_rows(out, rows)


def knockoffs(first: int, last: int, out: Path, settings: JobSettings) -> None:
    """Run model-X and model-X+."""
    from screen_trex.paper import knockoffs as benchmark

    steps = _LASSO_STEPS_PER_ACTIVE * settings["active"]
    rows = []
    for number in range(first, last + 1):
        data = Replication.draw(number, settings)
        benchmark.seed_knockpy(stream(settings["seed"], "linear knockoffs", number))
        start = process_time()
        copies = benchmark.independent_knockoffs(data.X)
        sampling = process_time() - start
        for snr in settings["snr"]:
            start = process_time()
            W = benchmark.coefficient_difference(data.X, copies, data.response(snr), steps)
            seconds = sampling + process_time() - start
            rows += data.rows(
                snr, benchmark.filter_both(W, settings["target_fdr"], "model_x", seconds)
            )
    write_rows(out, rows)
