"""One phenotype's selection problem on the paths by chromosome: trace them, and go deeper."""

import json
import logging
import math
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from ..path.passes import PartRequest, Task, relay
from ..regression.effects import Effects
from ..regression.scanned import ScannedPhenotype
from ..selectors.selection import ScreenResult, Selection
from ..selectors.voting import Run, Setup, Start, screen_with, trex_with
from ..util.distributions import p_of, z_of
from ..util.threads import Result
from .experiments import MergedExperiments, MergedPaths, TooShallow
from .model import Fit, Model

logger = logging.getLogger(__name__)


class ByChromosomeProblem:
    """Has the methods of `Problem`."""

    def __init__(
        self,
        data: ScannedPhenotype,
        model: Model,
        setup: Setup,
        progress: Mapping[str, np.ndarray] | None = None,
    ) -> None:
        self._data, self._model, self._setup = data, model, setup
        self.n_columns = len(setup.eligible)
        self.fit: Fit | None = None
        self._stack: MergedPaths | None = None
        self._n_nulls: float | None = None  # None until round 1 has run
        self._columns_read = 0
        if progress is not None:
            self._resume(progress)

    @property
    def n_passes(self) -> int:
        return math.ceil(self._columns_read / self._data.matrix.shape[1])

    def progress(self) -> dict[str, np.ndarray]:
        """Enough for T-Rex to run without the genotypes, unless it has to go deeper."""
        stack, fit = self._stack, self.fit
        assert stack is not None
        arrays = {"depth": np.array(stack.depth), "entered": stack.columns, "scores": stack.scores}
        arrays["direction"] = self._data.response.direction
        if fit is not None:
            arrays |= {"z_scores": fit.z_scores, "fitted": fit.columns, **vars(fit.effects)}
            arrays["fit"] = np.array(json.dumps([fit.variance, fit.at_bound]))
        return arrays

    def _resume(self, arrays: Mapping[str, np.ndarray]) -> None:
        self._stack = MergedPaths(float(arrays["depth"]), arrays["entered"], arrays["scores"])
        if "fit" in arrays:
            effects = Effects(arrays["beta"], arrays["standard_error"], arrays["degrees"])
            facts = json.loads(str(arrays["fit"]))
            self.fit = Fit(arrays["z_scores"], arrays["fitted"], effects, *facts)

    def screen(self) -> Task[ScreenResult]:
        if self._stack is not None and not self._stack.traces:
            self._stack = None
        return self._solve(lambda start: screen_with(start, self._setup))

    def trex(self, target_fdr: float) -> Task[Selection]:
        n_samples = len(self._data.response.direction)
        return self._solve(lambda start: trex_with(start, self._setup, target_fdr, n_samples))

    def _solve(self, selector: Callable[[Start], Run[Result]]) -> Task[Result]:
        if self._stack is None:
            yield from self._trace(0)
        while True:
            assert self._stack is not None
            run = selector(partial(MergedExperiments, self._stack))
            try:
                while True:
                    next(run)
            except StopIteration as finished:
                return finished.value
            except TooShallow as wanted:
                n_nulls = self.n_columns * p_of(wanted.score)
            yield from self._trace(3 * n_nulls)

    def _trace(self, n_nulls: float) -> Task[None]:
        """Down to where at least so many null columns would have entered."""
        if self._n_nulls is None:
            self._n_nulls = self._model.first_round()
        depth = z_of(max(n_nulls, self._n_nulls) / self.n_columns)
        logger.info("tracing %d paths down to z = %.2f", len(self._data.parts), depth)
        traces, self.fit = yield from relay(self._model.second_round(depth), self._counted)
        self._stack = MergedPaths.merge(depth, traces)

    def _counted(self, asked: PartRequest) -> PartRequest:
        self._columns_read += asked.matrix.shape[1]
        return asked
