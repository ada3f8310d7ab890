"""What the two kinds of path have in common."""

from typing import Protocol

import numpy as np

from ..by_chromosome.model import Fit
from ..regression.fitted import FittedModel
from ..regression.scanned import ScannedPhenotype
from ..selectors.selection import ScreenResult, Selection


class Problem(Protocol):
    """One phenotype's paths, which grow as the selectors need them. A `Screener` runs it."""

    data: ScannedPhenotype

    @property
    def paths(self) -> str:
        """joint or by_chromosome."""

    @property
    def n_passes(self) -> int:
        """Reads of the matrix beyond the first pass."""

    @property
    def fit(self) -> Fit | None:
        """The model for relatives, if there is one, once a selector has run."""

    async def screen(self) -> ScreenResult: ...

    async def trex(self, target_fdr: float) -> Selection: ...

    async def entries(self, depth: float) -> tuple[np.ndarray, np.ndarray]:
        """The columns that enter above the |z| `depth`, in order, and the |z| of each entry."""

    def entry_scores(self, selected: np.ndarray) -> np.ndarray:
        """The |z| at which selected columns entered, on the dummies' scale."""

    def fitted(self) -> FittedModel:
        """The model that the paths were traced under."""

    def progress(self) -> dict[str, np.ndarray]:
        """Arrays that spare a later problem on the same data its passes."""


def marginal_scores(data: ScannedPhenotype, fit: Fit | None) -> np.ndarray:
    """Every column's marginal t statistic under the model; NaN if it is not eligible."""
    return np.where(data.eligible, fit.z_scores if fit else data.plain_scores(), np.float32("nan"))
