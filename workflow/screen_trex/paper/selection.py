"""What every method gives, and the names of the methods."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from screen_trex.simulation.scoring import Score

from .files import Row

SCREENS = ("ordinary", "confidence")
LABELS = {
    "ordinary": "Ordinary screen",
    "confidence": "Confidence screen",
    "trex": "T-Rex",
    "algorithm_1": "Algorithm 1",
    "workflow": "Workflow default",
    "model_x": "Model-X",
    "model_x_plus": "Model-X+",
    "bh": "BH",
    "by": "BY",
    "fixed_x": "Knockoff",
    "fixed_x_plus": "Knockoff+",
}


@dataclass(frozen=True)
class MethodResult:
    method: str  # a key of LABELS
    selected: np.ndarray
    estimate: float  # a screen's estimated FDR, or another method's target
    seconds: float
    picked: str = ""  # the method that Algorithm 1 chose

    @property
    def is_screen(self) -> bool:
        return (self.picked or self.method) in SCREENS

    def row(self, score: Score) -> Row:
        """A screen's estimate is 1 over whatever `score` counts: variants, clusters or loci."""
        return {
            "method": self.method,
            "picked": self.picked,
            "selected": score.discoveries,
            "fdp": score.fdp,
            "tpp": score.tpp,
            "estimate": 1 / max(score.discoveries, 1) if self.is_screen else self.estimate,
            "seconds": self.seconds,
        }
