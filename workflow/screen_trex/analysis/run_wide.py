"""The false loci of a whole run, and each locus's q-value. docs/method.md has the reasoning.

A level on a path is measured by the number of dummies, out of p, that are expected to pass it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from screen_trex.records.settings import Settings

Record = Mapping[str, Any]  # the fields of an `Outcome`

# Unlinked variants are assumed until about this many phenotypes without signal say otherwise.
_PRIOR_PHENOTYPES = 10
# The approximations err by about a tenth, and the estimate must not be too low.
_MARGIN = 1.2


@dataclass(frozen=True)
class RunEstimate:
    false_loci: np.ndarray  # expected, for each phenotype, whatever it reported
    q_values: list[np.ndarray]  # for each phenotype, by locus
    loci_per_variant: float  # among null variants that pass a level


def _voting_level(n_experiments: int) -> tuple[float, float]:
    """The mean and the variance of the level above which a column has a screen's majority."""
    gaps = 1 / np.arange(n_experiments // 2 + 1, n_experiments + 1)
    return float(gaps.sum()), float(gaps @ gaps)


def trex_reach(n_loci: int, settings: Settings) -> float:
    """The level down to which T-Rex would report one locus more. The curve is from simulation."""
    allowed = settings.target_fdr * (n_loci + 1)
    return max(allowed / settings.n_experiments, allowed**2 / (allowed + 2))


def _reach(record: Record, settings: Settings) -> float:
    """The level down to which Algorithm 1 would have reported one null locus more."""
    if record["status"] not in ("resolved", "unresolved"):
        return 0.0
    (low, high), found = settings.fdr_bounds, record["n_loci_ordinary"]
    stays_confident = record["method"] == "confidence" and 1 / found < low
    if low <= 1 / (found + 1) <= high or stays_confident:
        return _voting_level(settings.n_experiments)[0]
    if record["status"] == "unresolved":
        return 0.0
    # One locus more can also lift those that only the screen found.
    return trex_reach(max(record["n_loci"], found), settings)


def loci_per_variant(records: Sequence[Record], settings: Settings) -> float:
    """Linked null variants pass a level together, so there are fewer null loci than dummies.

    The screens that found one locus, over those that found none, give the mean of a Poisson count.
    Phenotypes with signal can only raise that ratio. One standard error is added.
    """
    quiet = [record["n_loci_ordinary"] for record in records if not record["n_loci"]]
    level, variance = _voting_level(settings.n_experiments)
    ones = quiet.count(1) + _PRIOR_PHENOTYPES * level
    zeros = quiet.count(0) + _PRIOR_PHENOTYPES
    ratio = min(ones / zeros * (1 + np.sqrt(1 / ones + 1 / zeros)), level)
    # The level differs between phenotypes, which makes the count negative binomial.
    return float(min(ratio / (level - ratio * variance / level), 1))


def _locus_levels(record: Record) -> np.ndarray:
    """Where each locus entered. A result of an earlier release does not say."""
    levels = np.full(record["n_loci"], np.inf)
    for found in record["discoveries"]:
        if found["entry_level"] is not None:
            levels[found["locus"] - 1] = min(levels[found["locus"] - 1], found["entry_level"])
    return levels


def _null_variants(levels: np.ndarray | float, record: Record) -> np.ndarray:
    """How many of a phenotype's null variants are expected to pass these levels."""
    return np.maximum(levels, levels ** record["tail_exponent"])


def estimate_run(
    records: Sequence[Record], settings: Settings, controls: Sequence[Record] = ()
) -> RunEstimate:
    """Null controls help to measure the linkage, and count for nothing else."""
    linkage = loci_per_variant([*records, *controls], settings)
    share = _MARGIN * linkage
    reaches = np.array([_null_variants(_reach(each, settings), each) for each in records])
    own = [_null_variants(_locus_levels(each), each) for each in records]
    levels = np.concatenate([np.empty(0), *own]).clip(max=reaches.max(initial=0))
    order, ascending = np.argsort(levels), np.sort(reaches)
    # The list cut at a level has, from each phenotype, that many null variants or all its reach.
    below = np.searchsorted(ascending, levels[order])
    false = np.append(0, np.cumsum(ascending))[below] + levels[order] * (len(reaches) - below)
    rates = share * false / np.arange(1, len(levels) + 1)
    q_values = np.empty(len(levels))
    q_values[order] = np.minimum.accumulate(rates[::-1])[::-1].clip(max=1)
    by_phenotype = np.split(q_values, np.cumsum([len(each) for each in own]))[:-1]
    return RunEstimate(share * reaches, by_phenotype, linkage)
