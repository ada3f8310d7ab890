"""What the paths by chromosome ask of a model that is being fitted, and what it gives back."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..regression.effects import Effects
from ..regression.fitted import FittedModel
from .trace import Trace


@dataclass(frozen=True)
class Fit:
    """A model for relatives, as fitted to one phenotype."""

    z_scores: np.ndarray  # marginal statistics; may be 0 for a column that is not eligible
    columns: np.ndarray  # those that entered a path
    effects: Effects  # of `columns`
    variance: dict[str, float]  # shares, by source
    at_bound: bool  # relatives have nearly the same values, so almost no noise is left
    converged: bool = True  # False if the search for the shares ran out of steps

    @classmethod
    def of(
        cls,
        traces: list[Trace],
        z_scores: np.ndarray,
        variance: dict[str, float],
        at_bound: bool = False,
        converged: bool = True,
    ) -> Fit:
        columns = np.concatenate([trace.columns for trace in traces])
        effects = Effects(*np.hstack([trace.effects for trace in traces]))
        return cls(z_scores, columns, effects, variance, at_bound, converged)

    def effects_of(self, selected: np.ndarray) -> Effects:
        """NaN for a column that entered no path."""
        places = {column: at for at, column in enumerate(self.columns.tolist())}
        at = np.array([places.get(column, -1) for column in selected.tolist()], np.int64)
        return Effects(*(np.append(each, np.nan)[at] for each in vars(self.effects).values()))


class Model(Protocol):
    """Round 1 fits the model's parameters, and round 2 traces each chromosome's path under it."""

    # The parameters that round 1 found. Given them in advance, a model does not run it again.
    background: dict[str, np.ndarray]
    columns_read: int

    def first_round(self) -> float:
        """Run round 1, and guess how many null columns the selectors will let in."""

    async def second_round(self, depth: float) -> tuple[list[Trace], Fit | None]:
        """Each part's path down to the score `depth`, and the fit if relatives are modelled."""

    def fitted(self) -> FittedModel:
        """The model as round 1 leaves it."""
