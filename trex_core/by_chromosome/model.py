"""What the paths by chromosome ask of a model, and what it gives back."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..path.passes import Task
from ..regression.effects import Effects
from .trace import Trace


@dataclass(frozen=True)
class Fit:
    """A model for relatives, as fitted to one phenotype."""

    z_scores: np.ndarray  # marginal statistics; may be 0 for a column that is not eligible
    columns: np.ndarray  # those that entered a path
    effects: Effects  # of `columns`
    variance: dict[str, float]  # shares, by source
    at_bound: bool  # the relatives are more alike than the model can say

    @classmethod
    def of(
        cls,
        traces: list[Trace],
        z_scores: np.ndarray,
        variance: dict[str, float],
        at_bound: bool = False,
        gain: float = 1.0,
    ) -> Fit:
        """`gain` is the factor by which the paths' responses magnify an effect."""
        columns = np.concatenate([trace.columns for trace in traces])
        beta, standard_error, degrees = np.hstack([trace.effects for trace in traces])
        effects = Effects(beta / gain, standard_error / gain, degrees)
        return cls(z_scores, columns, effects, variance, at_bound)


class Model(Protocol):
    def first_round(self) -> float:
        """Run round 1, and guess how many null columns the selectors will let in."""

    def second_round(self, depth: float) -> Task[tuple[list[Trace], Fit | None]]:
        """Each part's path down to the score `depth`, and the fit unless it is a plain one."""
