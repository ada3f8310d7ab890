"""Null controls: copies of a trait with every link to the genotypes broken."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from screen_trex.analysis.model import Trait
from screen_trex.files import digest


def permuted(trait: Trait, name: str, seed: int) -> Trait:
    """Shuffle the trait's own samples, moving each value together with its covariates.

    The copy keeps the trait's samples, its distribution and its relation to the covariates.
    """
    used = ~np.isnan(trait.values)
    if trait.covariates is not None:
        used &= ~np.isnan(trait.covariates).any(axis=1)
    rows = np.arange(len(used))
    generator = np.random.default_rng(int(digest("permutation", seed, name), 16))
    rows[used] = generator.permutation(rows[used])
    covariates = None if trait.covariates is None else trait.covariates[rows]
    return replace(trait, name=name, values=trait.values[rows], covariates=covariates)
