"""Experiments on the merged paths. A dummy is a draw from N(0, 1), and changes no path."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..path.experiments import Candidates
from ..path.lars import Path
from ..util.distributions import z_of
from ..util.streams import Streams
from .trace import Trace


class TooShallow(Exception):
    """An experiment needs the paths further down than they are known."""

    def __init__(self, score: float) -> None:
        self.score = score


@dataclass(frozen=True)
class MergedPaths:
    """Every column that enters above the score `depth`, on any chromosome, in order of entry."""

    depth: float
    columns: np.ndarray
    scores: np.ndarray
    traces: Sequence[Trace] = ()  # only the confidence-based screen needs them

    @classmethod
    def merge(cls, depth: float, traces: Sequence[Trace]) -> MergedPaths:
        columns = np.concatenate([trace.columns for trace in traces])
        scores = np.concatenate([trace.scores for trace in traces])
        order = np.argsort(-scores, kind="stable")
        return cls(depth, columns[order], scores[order], traces)

    def count_above(self, scores: np.ndarray) -> np.ndarray:
        if scores.min() < self.depth:
            raise TooShallow(float(scores.min()))
        return np.searchsorted(-self.scores, -scores)


class MergedExperiments:
    """All K experiments, each stopped at the `n_stops`-th largest of its dummies."""

    def __init__(self, stack: MergedPaths, count: int, n_dummies: int, streams: Streams) -> None:
        self._merged = stack
        self.n_dummies, self.n_stops = n_dummies, 0
        self._generators = [streams.under(number).generator() for number in range(count)]
        self._log_below = np.zeros(count)  # log P(|z| < the last dummy drawn)
        self._held = np.empty((count, 0), np.int64)  # (experiment, T): its number of candidates
        self.advance()

    def _next_dummies(self) -> np.ndarray:
        """Each experiment's next largest dummy score, drawn as an order statistic."""
        left = self.n_dummies - self.n_stops
        if not left:
            return np.zeros(len(self._generators))
        self._log_below -= np.array([rng.exponential() for rng in self._generators]) / left
        return np.array([z_of(-math.expm1(each)) for each in self._log_below])

    def advance(self) -> None:
        self._dummies = self._next_dummies()
        self._held = np.column_stack([self._held, self._merged.count_above(self._dummies)])
        self.n_stops += 1

    def candidates(self) -> Candidates:
        rank = np.argsort(self._merged.columns[: self._held[:, -1].max()])
        held_from = np.array([1 + np.searchsorted(each, rank, "right") for each in self._held])
        return Candidates(self._merged.columns[rank], held_from, rank, self.n_stops)

    def coefficients(self, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """At the knot after each dummy: the columns' mean coefficients, and the dummies'."""
        merged = self._merged
        knots = np.maximum(np.append(merged.scores, 0)[self._held[:, -1]], self._next_dummies())
        merged.count_above(knots)
        signs = np.array([rng.choice([-1, 1]) for rng in self._generators])
        entered = np.concatenate([trace.columns for trace in merged.traces])
        means = np.concatenate([trace.mean_coefficients(knots) for trace in merged.traces])
        order = np.argsort(entered)
        at = order[np.searchsorted(entered, columns, sorter=order)]
        return means[at], signs * (self._dummies - knots)

    def paths(self) -> list[Path]:
        """No path needs a proof here, since each was proved as it was traced."""
        return []
