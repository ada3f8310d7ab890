"""A phenotype as the user gave it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .settings import Settings


@dataclass(frozen=True)
class Trait:
    """One phenotype's data, with one row per genotyped sample. It never changes.

    The stages make a `PreparedTrait` and then a `FittedTrait` of it. `trex_core.Phenotype` is
    something else: a library user's handle on one member of a `Batch`.
    """

    name: str  # keys the random streams
    values: np.ndarray  # NaN leaves the sample out; cases and events are 1, and the others 0
    binary: bool = False
    covariates: np.ndarray | None = None  # numeric, no intercept; NaN leaves the sample out
    covariate_names: tuple[str, ...] = ()
    inverse_normal: bool | str | None = None  # in place of the run's setting
    # For a time to an event, (sample, 2): when follow-up began, or -inf, and when it ended.
    follow_up: np.ndarray | None = None
    ordinal: bool = False  # whether the values only number ordered categories
    is_conditioned: bool = False  # whether some of the covariates are variants

    @property
    def trait_type(self) -> str:
        if self.follow_up is not None:
            return "time_to_event"
        return "ordinal" if self.ordinal else "binary" if self.binary else "quantitative"

    def reordered(self, rows: np.ndarray) -> Trait:
        """With the outcomes of these rows. The covariates stay where they are."""
        follow_up = None if self.follow_up is None else self.follow_up[rows]
        return replace(self, values=self.values[rows], follow_up=follow_up)

    def ranking(self, settings: Settings) -> bool | str:
        """Its `inverse_normal`: true, false or auto."""
        own = settings.inverse_normal if self.inverse_normal is None else self.inverse_normal
        return self.trait_type == "quantitative" and own

    def is_ranked(self, settings: Settings) -> bool:
        """Whether normal scores replace it throughout, its effects included."""
        return self.ranking(settings) is True
