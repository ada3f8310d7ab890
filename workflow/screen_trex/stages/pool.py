"""Pool: the false loci of a whole run, the phenome-wide list, and each locus's q-value.

docs/method-details.md explains the estimates. An entry level is the number of dummies, out of one
per variant, that are expected to enter the path before a locus. θ is the loci per null variant.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from screen_trex.policies.effects import PHENOME_LIST
from screen_trex.records.cohort import TAILS, Linkage
from screen_trex.records.pooled import Pooled, ToDescribe
from screen_trex.records.result import TraitResult
from screen_trex.records.settings import Settings
from trex_core.numerics import screen_reach, trex_reach

# Variants count as unlinked until about this many phenotypes without signal say otherwise.
_PRIOR_PHENOTYPES = 10


@dataclass(frozen=True)
class RunEstimate:
    false_loci: np.ndarray  # expected, for each phenotype, whatever it reported
    q_values: list[np.ndarray]  # for each phenotype, by locus
    loci_per_variant: float  # θ
    path_q_values: list[np.ndarray] = field(default_factory=list)  # the same for its path's loci
    trait_q_values: np.ndarray = field(default_factory=lambda: np.empty(0))  # for having any locus

    def of_trait(self, at: int) -> Pooled:
        on_path, any_locus = self.path_q_values[at], float(self.trait_q_values[at])
        return Pooled(
            float(self.false_loci[at]),
            tuple(self.q_values[at].tolist()),
            tuple(on_path[: _down_to(on_path, PHENOME_LIST.last_q_value)].tolist()),
            None if np.isnan(any_locus) else any_locus,
        )


def _down_to(q_values: ArrayLike, highest: float) -> int:
    """How many of a path's first loci hold all that have at most this q-value."""
    return int(np.flatnonzero(np.less_equal(q_values, highest)).max(initial=-1)) + 1


def to_describe(result: TraitResult, pooled: Pooled, settings: Settings) -> ToDescribe | None:
    """None if the trait has no locus in either list."""
    listed = pooled.listed_q_values
    if not (result.n_loci or listed):
        return None
    return ToDescribe(
        len(listed),
        _down_to(listed, PHENOME_LIST.described_to_q_value),
        settings.fine_maps(result.phenotype),
    )


def measured_linkage(linkage: Linkage, model: str, settings: Settings) -> Linkage | None:
    """The linkage whose θ holds under this model. None if that θ was not measured."""
    if settings.effective_variants == "all":
        return Linkage()
    if model != "dense":
        return linkage
    return replace(linkage, null_loci=linkage.dense_null_loci) if linkage.dense_null_loci else None


def theta_from_screens(results: Sequence[TraitResult], settings: Settings) -> float:
    """θ from the screens themselves, where the genotypes' own does not apply.

    The screens that found one locus, over those that found none, give the mean of a Poisson count.
    Phenotypes with signal can only raise that ratio. One standard error is added.
    """
    quiet = [
        each.screening.n_loci_ordinary for each in results if each.screening and not each.n_loci
    ]
    reach, variance = screen_reach(settings.n_experiments)
    ones = quiet.count(1) + _PRIOR_PHENOTYPES * reach
    zeros = quiet.count(0) + _PRIOR_PHENOTYPES
    ratio = min(ones / zeros * (1 + np.sqrt(1 / ones + 1 / zeros)), reach)
    # The reach differs between phenotypes, which makes the count negative binomial.
    return float(min(ratio / (reach - ratio * variance / reach), 1))


def _reach(result: TraitResult, settings: Settings, theta: float) -> float:
    """The entry level down to which Algorithm 1 would have reported one null locus more."""
    if result.screening is None or result.status == "failed":
        return 0.0
    (low, high), found = settings.fdr_bounds, result.screening.n_loci_ordinary
    stays_confident = result.selected and result.selected.method == "confidence" and 1 / found < low
    if low <= 1 / (found + 1) <= high or stays_confident:
        return screen_reach(settings.n_experiments)[0]
    if result.selected is None:
        return 0.0
    # One locus more can also lift those that only the screen found.
    return trex_reach(max(result.n_loci, found), settings.n_experiments, settings.target_fdr, theta)


def _own_levels(result: TraitResult) -> np.ndarray:
    """Where each locus of the selection entered. A result of release 0.1 does not say."""
    levels = np.full(result.n_loci, np.inf)
    for found in result.selected.variants if result.selected else ():
        if found.entry_level is not None:
            levels[found.locus - 1] = min(levels[found.locus - 1], found.entry_level)
    return levels


def _pooled_q_values(own: Sequence[np.ndarray], limits: np.ndarray) -> list[np.ndarray]:
    """From the null loci that are expected above each locus, and above the end of each list."""
    expected = np.concatenate([np.empty(0), *own]).clip(max=limits.max(initial=0))
    order, ascending = np.argsort(expected), np.sort(limits)
    # Cut at a locus, the list has that many null loci from each phenotype, or all up to its limit.
    below = np.searchsorted(ascending, expected[order])
    false = np.append(0, np.cumsum(ascending))[below] + expected[order] * (len(limits) - below)
    rates = false / np.arange(1, len(expected) + 1)
    q_values = np.empty(len(expected))
    q_values[order] = np.minimum.accumulate(rates[::-1])[::-1].clip(max=1)
    return np.split(q_values, np.cumsum([len(each) for each in own]))[:-1]


def pool(
    results: Sequence[TraitResult],
    settings: Settings,
    controls: Sequence[TraitResult] = (),
    linkage: Linkage | None = None,
) -> RunEstimate:
    """Without a `linkage`, θ is estimated from the screens, those of the null controls included."""
    used = linkage or Linkage(
        null_loci=(theta_from_screens([*results, *controls], settings),) * len(TAILS)
    )

    def theta(result: TraitResult, levels: ArrayLike) -> np.ndarray:
        n_variants = result.screening.n_variants if result.screening else 1
        return used.loci_per_null_variant(np.divide(levels, n_variants))

    def null_loci(result: TraitResult, levels: ArrayLike) -> np.ndarray:
        """How many of a phenotype's are expected to enter above these levels."""
        exponent = result.screening.tail_exponent if result.screening else 1.0
        return theta(result, levels) * np.maximum(levels, np.power(levels, exponent))

    thetas = [float(theta(each, settings.target_fdr)) for each in results]
    of_trex = thetas if linkage else [1.0] * len(results)
    reaches = map(_reach, results, [settings] * len(results), of_trex)
    false = np.array(list(map(null_loci, results, reaches)))
    reported = [null_loci(each, _own_levels(each)) for each in results]
    paths = [
        null_loci(
            each, [locus.entry_level for locus in each.screening.path] if each.screening else []
        )
        for each in results
    ]
    depths = np.array(
        [null_loci(each, each.screening.path_depth if each.screening else 0) for each in results]
    )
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
