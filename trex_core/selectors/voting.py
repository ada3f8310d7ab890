"""The selectors, for any kind of experiments."""

import math
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..path.experiments import Candidates
from ..path.lars import Path
from ..policies.selectors import TREX
from ..util.streams import Streams
from .calibration import estimate_fdp, vote_thresholds
from .confidence import outside_interval
from .selection import Grouping, ScreenResult, Selection, make_selection

# On too small a working set T would grow up to n / 2 before the proof found the error. So the
# paths are also proved at this T and at each doubling of it. That changes only the speed.
_FIRST_INTERIM_PROOF = 16
# Dummies per column. With many more, their total for a biobank would not fit a 64-bit integer.
_MOST_COUNTABLE = 1e10


def null_loci_worth_trying(n_loci: int, target_fdr: float) -> float:
    """The most null loci that an experiment may hold beside `n_loci`, and give a selection."""
    return TREX.hopeless_multiple * target_fdr * (n_loci + 1)


def dummy_multiples(target_fdr: float, enough_dummies: bool) -> list[int]:
    """The numbers of dummies per column that T-Rex tries, in order.

    A trait's only locus has an estimated FDP of at least one over that number. With
    `enough_dummies`, the published numbers are therefore doubled until that meets the target.
    """
    multiples = list(range(1, TREX.most_dummies_per_column + 1))
    needed = math.ceil(min(1 / target_fdr, _MOST_COUNTABLE))
    while enough_dummies and multiples[-1] < needed:
        multiples.append(min(2 * multiples[-1], needed))
    return multiples


@dataclass(frozen=True)
class Setup:
    """What a selector needs to know of a phenotype, apart from its paths."""

    eligible: np.ndarray  # indices of the p columns that count
    n_experiments: int
    streams: Streams
    grouping: Grouping | None
    loci_per_null_column: float | None = None  # None for T-Rex as published
    enough_dummies: bool = False  # for any target; see `dummy_multiples`

    def labels(self, columns: np.ndarray) -> np.ndarray:
        return columns if self.grouping is None else self.grouping(columns)

    @property
    def theta(self) -> float:
        return self.loci_per_null_column or 1.0

    def most_null_loci(self, n_loci: int, target_fdr: float) -> float:
        """The null loci per experiment beyond which T-Rex stops raising T.

        The estimated FDP would never end the search once new candidates only merge into old loci.
        """
        if self.loci_per_null_column is not None:
            return min(null_loci_worth_trying(n_loci, target_fdr), n_loci + TREX.spare_null_loci)
        return n_loci + TREX.spare_null_loci if self.grouping else math.inf


class AnyExperiments(Protocol):
    """Experiments on the joint path, or on the chromosomes' paths; see `Experiments`."""

    n_dummies: int
    n_stops: int

    def advance(self) -> None: ...

    def candidates(self) -> Candidates: ...

    def coefficients(self, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]: ...

    def paths(self) -> list[Path]: ...


# Starts the experiments, given their number, the number of dummies and the random streams.
Start = Callable[[int, int, Streams], AnyExperiments]
# Raises an exception unless the paths so far are those of all the columns.
Proof = Callable[[list[Path]], Awaitable[None]]


async def screen_with(start: Start, setup: Setup, prove: Proof | None = None) -> ScreenResult:
    """Run both screens. `prove` checks the paths, if they were traced on a working set."""
    streams = setup.streams.under("screen")
    count, n_columns = setup.n_experiments, len(setup.eligible)
    experiments = start(count, n_columns, streams)
    candidates = experiments.candidates()
    columns, votes, rank = candidates.columns, candidates.votes(), candidates.rank
    means, dummy_coefficients = experiments.coefficients(columns)
    if prove:
        await prove(experiments.paths())

    def selection(method: str, chosen: np.ndarray) -> Selection:
        labels = setup.labels(columns[chosen])
        return make_selection(method, columns[chosen], votes[chosen], rank[chosen], labels)

    ordinary = selection("ordinary", 2 * votes > count)
    outside, zeros_too = outside_interval(
        means,
        n_columns - len(columns),
        dummy_coefficients,
        len(ordinary.selected),
        streams.under("bootstrap").generator(),
    )
    if zeros_too:
        at, columns = np.searchsorted(setup.eligible, columns), setup.eligible
        outside, votes, rank = (
            _spread(values, at, n_columns, fill)
            for values, fill in ((outside, True), (votes, 0), (rank, n_columns))
        )
    return ScreenResult(ordinary, selection("confidence", outside))


def _spread(values: np.ndarray, at: np.ndarray, length: int, fill: int) -> np.ndarray:
    spread = np.full(length, fill, values.dtype)
    spread[at] = values
    return spread


class _Ballot:
    """The votes per locus at one T. An experiment votes for a locus if it holds any member."""

    def __init__(self, experiments: AnyExperiments, setup: Setup) -> None:
        candidates = experiments.candidates()
        self._columns, self._rank = candidates.columns, candidates.rank
        self._votes = candidates.votes()
        labels, self._loci = np.unique(setup.labels(self._columns), return_inverse=True)
        never = candidates.n_stops + 1
        held_from = np.full((len(labels), setup.n_experiments), never)
        np.minimum.at(held_from, self._loci, candidates.held_from.T)
        cells = (held_from - 1) * len(labels) + np.arange(len(labels))[:, None]
        gains = np.bincount(cells.ravel(), minlength=never * len(labels))
        votes = np.cumsum(gains.reshape(never, len(labels))[:-1], axis=0)
        self._locus_votes = votes[-1].copy()
        n_effective = setup.theta * len(setup.eligible)
        self.fdp, self.sizes = estimate_fdp(
            votes, setup.n_experiments, n_effective, experiments.n_dummies
        )

    def selection(self, more_votes_than: int, target_fdr: float) -> Selection:
        """A selected locus shows its members that pass the threshold, or else its strongest one."""
        chosen = self._votes > more_votes_than
        strongest_first = np.lexsort((self._rank, -self._votes))
        strongest = strongest_first[np.unique(self._loci[strongest_first], return_index=True)[1]]
        chosen[strongest[self._locus_votes > more_votes_than]] = True
        parts = (self._columns, self._votes, self._rank, self._loci)
        columns, votes, rank, loci = (part[chosen] for part in parts)
        return make_selection("trex", columns, votes, rank, loci, target_fdr)


async def trex_with(
    start: Start, setup: Setup, target_fdr: float, n_samples: int, prove: Proof | None = None
) -> Selection:
    """Run T-Rex: raise the number of dummies, then T, and take the largest allowed selection."""
    count = setup.n_experiments
    thresholds = vote_thresholds(count)
    calibrating = int(TREX.vote_share_for_dummies * count) - thresholds[0]
    for multiple in dummy_multiples(target_fdr, setup.enough_dummies):
        streams = setup.streams.under("trex", multiple)
        experiments = start(count, multiple * len(setup.eligible), streams)
        ballots = [_Ballot(experiments, setup)]
        if ballots[0].fdp[calibrating] <= target_fdr:
            break

    next_proof = _FIRST_INTERIM_PROOF
    most_stops = min(experiments.n_dummies, -(-n_samples // 2))
    while ballots[-1].fdp[-1] <= target_fdr and experiments.n_stops < most_stops:
        n_null_loci = setup.theta * experiments.n_stops / multiple
        if n_null_loci > setup.most_null_loci(ballots[-1].sizes[0], target_fdr):
            break
        if prove and experiments.n_stops == next_proof:
            next_proof *= 2
            await prove(experiments.paths())
        experiments.advance()
        ballots.append(_Ballot(experiments, setup))
    if prove:
        await prove(experiments.paths())

    allowed = [
        (size, threshold, stop)
        for stop, ballot in enumerate(ballots[:-1] or ballots)
        for size, threshold, fdp in zip(ballot.sizes, thresholds, ballot.fdp, strict=True)
        if fdp <= target_fdr
    ]
    _, threshold, stop = max(allowed, default=(0, count, 0))
    return ballots[stop].selection(threshold, target_fdr)
