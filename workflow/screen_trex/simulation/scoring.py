"""False and true discoveries of a selection, by variant, cluster or locus."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from screen_trex.loci.chains import join_loci


@dataclass(frozen=True)
class Score:
    discoveries: int  # selected variants, clusters or loci
    false: int  # those of them that point to no causal variant
    found: int  # causal variants that a discovery points to
    causal: int

    @property
    def fdp(self) -> float:
        return self.false / max(self.discoveries, 1)

    @property
    def tpp(self) -> float:
        return self.found / max(self.causal, 1)


def score_variants(selected: ArrayLike, causal: ArrayLike) -> Score:
    selected, causal = _indices(selected), _indices(causal)
    return _score(np.equal.outer(selected, causal), selected)


def score_clusters(selected: ArrayLike, causal: ArrayLike, clusters: np.ndarray) -> Score:
    """A cluster is true if it holds a causal variant. `clusters` labels every variant."""
    labels = clusters[_indices(selected)]
    return _score(np.equal.outer(labels, clusters[_indices(causal)]), labels)


def score_loci(
    selected: ArrayLike,
    causal: ArrayLike,
    position: np.ndarray,
    clusters: np.ndarray | None = None,
    *,
    chromosome: np.ndarray | None = None,
    loci: ArrayLike | None = None,
    window_kb: float = 250,
    causal_kb: float = 100,
) -> Score:
    """A locus is true if a causal variant is within `causal_kb` of a member, or in its cluster.

    `position`, `clusters` and `chromosome` cover every variant. `loci` labels the selected ones;
    without it, those within `window_kb` of each other are chained into a locus.
    """
    selected, causal = _indices(selected), _indices(causal)
    if chromosome is None:
        chromosome = np.zeros(len(position), np.int64)
    if loci is None:
        loci = join_loci(chromosome[selected], position[selected], window_kb)
    distance = np.abs(np.subtract.outer(position[selected].astype(np.int64), position[causal]))
    hits = (distance <= 1000 * causal_kb) & (chromosome[selected, None] == chromosome[causal])
    if clusters is not None:
        hits |= np.equal.outer(clusters[selected], clusters[causal])
    return _score(hits, np.asarray(loci))


def _indices(variants: ArrayLike) -> np.ndarray:
    return np.asarray(variants, dtype=np.int64)


def _score(hits: np.ndarray, groups: np.ndarray) -> Score:
    """`hits[i, j]` says that selected variant i, of discovery `groups[i]`, points to causal j."""
    discoveries = len(np.unique(groups))
    true = len(np.unique(groups[hits.any(axis=1)]))
    return Score(discoveries, discoveries - true, int(hits.any(axis=0).sum()), hits.shape[1])
