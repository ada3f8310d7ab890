"""The false loci of a whole run, and each locus's q-value; see docs/method-details.md.

A level on a path is measured by the number of dummies, out of p, that are expected to pass it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from screen_trex.records.cohort import TAILS, Linkage
from screen_trex.records.settings import Settings
from trex_core.selectors import reach

Record = Mapping[str, Any]  # the fields of an `Outcome`

# Unlinked variants are assumed until about this many phenotypes without signal say otherwise.
_PRIOR_PHENOTYPES = 10
# The phenome-wide list ends at this q-value.
LISTED_Q = 0.2


@dataclass(frozen=True)
class RunEstimate:
    false_loci: np.ndarray  # expected, for each phenotype, whatever it reported
    q_values: list[np.ndarray]  # for each phenotype, by locus
    loci_per_variant: float  # among null variants that pass a level
    path_q_values: list[np.ndarray] = field(default_factory=list)  # the same for its path's loci
    trait_q_values: np.ndarray = field(default_factory=lambda: np.empty(0))  # for having any locus


def trex_reach(n_loci: int, settings: Settings, theta: float = 1.0) -> float:
    return reach.trex_reach(n_loci, settings.n_experiments, settings.target_fdr, theta)


def _reach(record: Record, settings: Settings, theta: float) -> float:
    """The level down to which Algorithm 1 would have reported one null locus more."""
    if record["status"] not in ("resolved", "unresolved"):
        return 0.0
    (low, high), found = settings.fdr_bounds, record["n_loci_ordinary"]
    stays_confident = record["method"] == "confidence" and 1 / found < low
    if low <= 1 / (found + 1) <= high or stays_confident:
        return reach.screen_reach(settings.n_experiments)[0]
    if record["status"] == "unresolved":
        return 0.0
    # One locus more can also lift those that only the screen found.
    return trex_reach(max(record["n_loci"], found), settings, theta)


def loci_per_variant(records: Sequence[Record], settings: Settings) -> float:
    """θ from the screens themselves, where the genotypes' own does not apply.

    The screens that found one locus, over those that found none, give the mean of a Poisson count.
    Phenotypes with signal can only raise that ratio. One standard error is added.
    """
    quiet = [record["n_loci_ordinary"] for record in records if not record["n_loci"]]
    level, variance = reach.screen_reach(settings.n_experiments)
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


def measured_linkage(linkage: Linkage, model: str, settings: Settings) -> Linkage | None:
    """The linkage whose θ holds. The dense model changes the variants' correlations."""
    if settings.effective_variants == "all":
        return Linkage()
    return None if model == "dense" else linkage


def _pooled_q_values(own: Sequence[np.ndarray], limits: np.ndarray) -> list[np.ndarray]:
    """For loci above which so many null ones are expected, each in a trait that goes so far."""
    levels = np.concatenate([np.empty(0), *own]).clip(max=limits.max(initial=0))
    order, ascending = np.argsort(levels), np.sort(limits)
    # The list cut at a level has, from each phenotype, that many null loci or all up to its limit.
    below = np.searchsorted(ascending, levels[order])
    false = np.append(0, np.cumsum(ascending))[below] + levels[order] * (len(limits) - below)
    rates = false / np.arange(1, len(levels) + 1)
    q_values = np.empty(len(levels))
    q_values[order] = np.minimum.accumulate(rates[::-1])[::-1].clip(max=1)
    return np.split(q_values, np.cumsum([len(each) for each in own]))[:-1]


def estimate_run(
    records: Sequence[Record],
    settings: Settings,
    controls: Sequence[Record] = (),
    linkage: Linkage | None = None,
) -> RunEstimate:
    """Without a `linkage`, θ is estimated from the screens, those of the null controls included."""
    linkage_is_measured = linkage is not None
    if linkage is None:
        linkage = Linkage(
            null_loci=(loci_per_variant([*records, *controls], settings),) * len(TAILS)
        )

    def theta(record: Record, levels: ArrayLike) -> np.ndarray:
        return linkage.loci_per_null_variant(np.divide(levels, max(record["n_variants"], 1)))

    def null_loci(record: Record, levels: ArrayLike) -> np.ndarray:
        """How many of a phenotype's are expected to pass these levels."""
        passing = np.maximum(levels, np.power(levels, record["tail_exponent"]))
        return theta(record, levels) * passing

    thetas = [float(theta(each, settings.target_fdr)) for each in records]
    of_trex = thetas if linkage_is_measured else [1.0] * len(records)
    false = np.array(
        [
            null_loci(each, _reach(each, settings, own))
            for each, own in zip(records, of_trex, strict=True)
        ]
    )
    reported = [null_loci(each, _locus_levels(each)) for each in records]
    paths = [
        null_loci(each, [locus["lead"]["entry_level"] for locus in each["path_loci"]])
        for each in records
    ]
    depths = np.array([null_loci(each, each["path_depth"]) for each in records])
    # The chance that a trait without signal has a locus as early as this trait's first.
    chances = [-np.expm1(-np.sort(own)[:1]) for own in paths]
    any_locus = [each.min(initial=1) for each in _pooled_q_values(chances, 1.0 * (depths > 0))]
    return RunEstimate(
        false,
        _pooled_q_values(reported, false),
        float(np.median(thetas)) if thetas else 1.0,
        _pooled_q_values(paths, depths),
        np.where(depths > 0, any_locus, np.nan),
    )
