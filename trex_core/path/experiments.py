"""K random experiments that share one path until their dummies enter."""

from dataclasses import dataclass

import numpy as np

from ..util.streams import Streams
from .dummies import Dummies
from .lars import Path


class Experiment:
    def __init__(self, shared: Path, n_dummies: int, streams: Streams, coordinates: bool) -> None:
        self.path, self.streams = shared, streams
        self._shared = shared
        dimensions = shared.working.response.design.dimensions
        self.dummies = Dummies(n_dummies, dimensions, streams.generator(), coordinates)
        # The level at which a dummy is about to enter, or None if the path has ended.
        self.waiting: float | None = None
        self.run_to_next_dummy()

    def run_to_next_dummy(self) -> None:
        while True:
            is_dummy, level = self.dummies.follow(self.path.segments, self.path.size)
            if is_dummy or level == 0:
                self.waiting = level if is_dummy else None
                return
            self.path.add_next_column()

    def admit_dummy(self, atom: int, n_common: int) -> None:
        assert self.waiting is not None
        if self.path is self._shared:
            self.path = self.path.branch(self.dummies.segment, n_common)
        self.path.add_dummy(self.dummies.take_entering(), self.waiting, atom)
        self.waiting = None

    def entered(self) -> list[int]:
        """Places in the working set, in order of entry; -1 for a dummy."""
        return self.path.places[: self.dummies.segment]

    def coefficients(self) -> np.ndarray:
        """Of `entered()`, at the next knot."""
        _, level = self.dummies.follow(self.path.segments, self.path.size)
        return self.path.coefficients(self.dummies.segment, level)


@dataclass(frozen=True)
class Candidates:
    """The real columns that entered any experiment."""

    columns: np.ndarray  # increasing indices in the matrix
    held_from: np.ndarray  # (experiment, column): the first T with it as a candidate, else T + 1
    rank: np.ndarray  # the earliest step at which it entered
    n_stops: int  # T

    def votes(self) -> np.ndarray:
        return (self.held_from <= self.n_stops).sum(axis=0)


class Experiments:
    """All K experiments, each stopped just before its `n_stops`-th dummy."""

    def __init__(
        self, shared: Path, count: int, n_dummies: int, streams: Streams, coordinates: bool = False
    ) -> None:
        self._shared, self._working = shared, shared.working
        self.n_dummies, self.n_stops = n_dummies, 1
        self.members = [
            Experiment(shared, n_dummies, streams.under(number), coordinates)
            for number in range(count)
        ]

    def admit_dummies(self) -> list[Experiment]:
        """Let the waiting dummies enter, and give the experiments that had one."""
        running = [each for each in self.members if each.waiting is not None]
        streams = [each.streams.under("noise", self.n_stops) for each in running]
        n_common = min(each.dummies.segment for each in self.members)
        for experiment, atom in zip(running, self._working.noise_atoms(streams), strict=True):
            experiment.admit_dummy(atom, n_common)
        return running

    def advance(self) -> None:
        for path in self.paths():
            path.catch_up(self._shared)
        for experiment in self.admit_dummies():
            experiment.run_to_next_dummy()
        self.n_stops += 1

    def candidates(self) -> Candidates:
        orders = [each.entered() for each in self.members]
        places = np.full((len(orders), max(map(len, orders))), -1)
        for row, order in zip(places, orders, strict=True):
            row[: len(order)] = order
        members, steps = np.nonzero(places >= 0)
        columns, at = np.unique(self._working.indices[places[members, steps]], return_inverse=True)
        held_from = np.full((len(orders), len(columns)), self.n_stops + 1)
        held_from[members, at] = 1 + np.cumsum(places < 0, axis=1)[members, steps]
        rank = np.full(len(columns), places.shape[1])
        np.minimum.at(rank, at, steps)
        return Candidates(columns, held_from, rank, self.n_stops)

    def coefficients(self, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Let the dummies enter: the columns' mean coefficients, and each experiment's dummy's."""
        working, count = self._working, len(self.members)
        self.admit_dummies()
        sums, of_dummies = np.zeros(len(working)), np.zeros(count)
        for number, experiment in enumerate(self.members):
            coefficients = experiment.coefficients()
            places = np.array(experiment.entered(), np.int64)
            sums[places[places >= 0]] += coefficients[places >= 0]
            of_dummies[number] = coefficients[places < 0].sum()
        # A penalised column's coefficient grows that much faster than a dummy's.
        means = sums / working.penalties / count
        by_index = np.argsort(working.indices)
        at = by_index[np.searchsorted(working.indices, columns, sorter=by_index)]
        return means[at], of_dummies

    def paths(self) -> list[Path]:
        return list(dict.fromkeys([self._shared, *(each.path for each in self.members)]))
