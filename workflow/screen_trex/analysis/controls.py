"""Null controls: copies of a trait on which no variant has an effect."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from screen_trex.policies.traits import RESEMBLANCE
from screen_trex.records.trait import Trait
from screen_trex.relatedness.choice import Relatedness
from screen_trex.trait_types import type_of
from screen_trex.util.files import digest
from trex_core import Design, UnusablePhenotype, complete_samples

_STRENGTHS = np.append(0, np.geomspace(*RESEMBLANCE.weight_range, RESEMBLANCE.weights_tried))


def permuted(trait: Trait, name: str, seed: int) -> Trait:
    """Shuffle the trait's own samples, moving each value together with its covariates.

    The copy keeps the trait's samples, its distribution and its relation to the covariates.
    """
    used, rows = complete_samples(trait.values, trait.covariates), np.arange(len(trait.values))
    rows[used] = _generator(name, seed).permutation(used)
    covariates = None if trait.covariates is None else trait.covariates[rows]
    return replace(trait.reordered(rows), name=name, covariates=covariates)


def resembling(trait: Trait, name: str, seed: int, relatedness: Relatedness) -> Trait:
    """Shuffle the values so that they follow ancestry and kinship as closely as the trait's do.

    Each sample gets a score: the trait's fitted value from its covariates and the ancestry
    components, plus noise that relatives partly share. The sample with the k-th lowest score then
    gets the k-th lowest value. A time moves with its event.
    """
    used = complete_samples(trait.values, trait.covariates)
    if len(used) < 2:
        return replace(trait, name=name)
    given = [] if trait.covariates is None else [trait.covariates]
    design, pairs = (
        Design(used, np.hstack([*given, relatedness.axes])),
        relatedness.pairs.among(used),
    )
    try:
        own = type_of(trait).screened_values(replace(trait, covariates=None), used)[0][used]
    except UnusablePhenotype:
        return replace(trait, name=name)
    residual, in_order = design.project(own), np.argsort(own, kind="stable")
    noise = _generator(name, seed).standard_normal(len(used))
    shared = pairs.of_relatives(noise)

    def shuffled(strength: float) -> np.ndarray:
        drawn = noise + strength * shared
        score = own - residual + drawn * (residual.std() / drawn.std())
        return in_order[np.argsort(np.argsort(score))]

    wanted = pairs.resemblance(residual)
    misses = [
        abs(pairs.resemblance(design.project(own[shuffled(each)])) - wanted) for each in _STRENGTHS
    ]
    rows = np.arange(len(trait.values))
    rows[used] = used[shuffled(_STRENGTHS[np.argmin(misses)])]
    return replace(trait.reordered(rows), name=name)


def _generator(name: str, seed: int) -> np.random.Generator:
    return np.random.default_rng(int(digest("permutation", seed, name), 16))
