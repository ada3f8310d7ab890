"""What the paths by chromosome ask of a model, and what it gives back."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..matrices.matrix import Matrix
from ..regression.effects import Effects, exact_correlations
from ..regression.response import Response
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
    ) -> Fit:
        columns = np.concatenate([trace.columns for trace in traces])
        effects = Effects(*np.hstack([trace.effects for trace in traces]))
        return cls(z_scores, columns, effects, variance, at_bound)

    def effects_of(self, selected: np.ndarray) -> Effects:
        """NaN for a column that entered no path."""
        places = {column: at for at, column in enumerate(self.columns.tolist())}
        at = np.array([places.get(column, -1) for column in selected.tolist()], np.int64)
        return Effects(*(np.append(each, np.nan)[at] for each in vars(self.effects).values()))


@dataclass(frozen=True)
class LocalModel:
    """The plain regression that stands for a phenotype's model on a few neighbouring columns."""

    matrix: Matrix  # of these columns alone; whitened, under the dense model
    response: Response
    inflation: float = 1.0  # of a null score's variance

    def effects(self) -> Effects:
        found = exact_correlations(self.matrix, self.response, np.arange(self.matrix.shape[1]))
        beta, errors, degrees = vars(Effects.of(*found, self.response)).values()
        return Effects(beta, errors * self.inflation**0.5, degrees)


class Model(Protocol):
    # What round 1 has found. A model that is given this in advance does not run it again.
    background: dict[str, np.ndarray]
    columns_read: int

    def first_round(self) -> float:
        """Run round 1, and guess how many null columns the selectors will let in."""

    async def second_round(self, depth: float) -> tuple[list[Trace], Fit | None]:
        """Each part's path down to the score `depth`, and the fit unless it is a plain one."""

    def local_models(self, groups: Sequence[np.ndarray]) -> Iterator[LocalModel]:
        """For groups of increasing columns, each within one part."""

    def blocks(self) -> Iterator[tuple[np.ndarray, Effects]]:
        """Every eligible column's marginal effect, as a selected one has it."""
