"""One phenotype's selection problem on the paths by chromosome: trace them, and go deeper."""

import json
import logging
import math
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from ..path.passes import Solving
from ..regression.effects import Effects
from ..regression.fitted import FittedModel
from ..regression.scanned import ScannedPhenotype
from ..selectors.selection import ScreenResult, Selection
from ..selectors.voting import Setup, Start, screen_with, trex_with
from ..util.distributions import p_of, z_of
from ..util.threads import Result
from .experiments import MergedExperiments, MergedPaths, TooShallow
from .model import Fit, Model

logger = logging.getLogger(__name__)

_BACKGROUND = "background "
# The floor on θ in the first guess at how deep to trace. It changes only the speed.
_LEAST_THETA = 0.5


class ByChromosomeProblem:
    """A `Problem` with a path for each chromosome, merged by their scores."""

    def __init__(
        self,
        data: ScannedPhenotype,
        model: Model,
        setup: Setup,
        progress: Mapping[str, np.ndarray] | None = None,
        has_several_parts: bool = True,
    ) -> None:
        self.data, self.model, self._setup = data, model, setup
        self._has_several_parts = has_several_parts
        self.n_columns = len(setup.eligible)
        self.fit: Fit | None = None
        self._merged: MergedPaths | None = None
        if progress is not None:
            self._resume(progress)

    @property
    def paths(self) -> str:
        return "by_chromosome" if self._has_several_parts else "joint"

    def fitted(self) -> FittedModel:
        return self.model.fitted()

    @property
    def n_passes(self) -> int:
        return math.ceil(self.model.columns_read / self.data.matrix.shape[1])

    def progress(self) -> dict[str, np.ndarray]:
        """Arrays that let T-Rex run without the genotypes, unless it needs deeper paths."""
        merged, fit = self._merged, self.fit
        assert merged is not None
        arrays = {
            "depth": np.array(merged.depth),
            "entered": merged.columns,
            "scores": merged.scores,
        }
        arrays["direction"] = self.data.response.direction
        if fit is not None:
            arrays |= {"z_scores": fit.z_scores, "fitted": fit.columns, **vars(fit.effects)}
            facts = {"variance": fit.variance, "at_bound": fit.at_bound, "converged": fit.converged}
            arrays["fit"] = np.array(json.dumps(facts))
        return arrays | {_BACKGROUND + name: each for name, each in self.model.background.items()}

    def _resume(self, arrays: Mapping[str, np.ndarray]) -> None:
        self._merged = MergedPaths(float(arrays["depth"]), arrays["entered"], arrays["scores"])
        self.model.background = {
            name.removeprefix(_BACKGROUND): each
            for name, each in arrays.items()
            if name.startswith(_BACKGROUND)
        }
        if "fit" in arrays:
            effects = Effects(arrays["beta"], arrays["standard_error"], arrays["degrees"])
            facts = json.loads(str(arrays["fit"]))
            self.fit = Fit(arrays["z_scores"], arrays["fitted"], effects, **facts)

    def entry_scores(self, selected: np.ndarray) -> np.ndarray:
        assert self._merged is not None
        scores = np.zeros(len(self.data.eligible))
        scores[self._merged.columns] = self._merged.scores
        return scores[selected]

    async def screen(self) -> ScreenResult:
        if self._merged is not None and not self._merged.traces:
            self._merged = None
        return await self._solve(lambda start: screen_with(start, self._setup))

    async def trex(self, target_fdr: float) -> Selection:
        n_samples = len(self.data.response.direction)
        return await self._solve(lambda start: trex_with(start, self._setup, target_fdr, n_samples))

    async def entries(self, depth: float) -> tuple[np.ndarray, np.ndarray]:
        merged = self._merged
        if merged is None or merged.depth > depth:
            merged = await self._trace(1.01 * self.n_columns * p_of(depth))
        above = merged.scores > depth
        return merged.columns[above], merged.scores[above]

    async def _solve(self, selector: Callable[[Start], Solving[Result]]) -> Result:
        merged = self._merged or await self._trace(0)
        while True:
            try:
                return await selector(partial(MergedExperiments, merged))
            except TooShallow as wanted:
                n_nulls = self.n_columns * p_of(wanted.score)
            merged = await self._trace(3 * n_nulls)

    async def _trace(self, n_nulls: float) -> MergedPaths:
        """Trace the paths down to where at least `n_nulls` null columns would have entered."""
        guess = self.model.first_round() / max(self._setup.theta, _LEAST_THETA)
        depth = z_of(max(n_nulls, guess) / self.n_columns)
        logger.info("tracing %d paths down to z = %.2f", len(self.data.parts), depth)
        traces, self.fit = await self.model.second_round(depth)
        self._merged = MergedPaths.merge(depth, traces)
        return self._merged
