"""In a cross of two founders, tells two linked QTL from one QTL that several markers follow.

There a marker shields its two sides from each other: given its genotype, a QTL on its left says
nothing about the markers on its right, whether or not that QTL was typed. Composite interval
mapping rests on the same fact. So if the variants on both sides of a marker are still associated
given that marker, each side has a QTL of its own.
"""

from itertools import pairwise

import numpy as np

from screen_trex.policies.linkage import SEPARATION
from screen_trex.records.cohort import Cohort
from trex_core import Response, t_statistics
from trex_core.numerics import z_of

_NOTHING_LEFT = 1e-6  # of a column's sum of squares


class Separation:
    """For one trait. The marker between two signals is one of the `eligible` variants."""

    def __init__(self, cohort: Cohort, response: Response, eligible: np.ndarray) -> None:
        self._cohort, self._response, self._eligible = cohort, response, eligible
        self._least = z_of(SEPARATION.null_variants_passing / max(int(eligible.sum()), 2))

    def __call__(self, variants: np.ndarray, loci: np.ndarray, clusters: np.ndarray) -> np.ndarray:
        """The labels `loci`, with a locus cut wherever it has a signal on each side of a gap.

        `clusters` labels the variants that r² joins. Those are never parted.
        """
        labels = loci.copy()
        for locus in np.unique(loci).tolist():
            pieces = self._pieces(variants, np.flatnonzero(loci == locus), clusters)
            while len(pieces) > 1:
                evidence = [self._evidence(variants, *pair) for pair in pairwise(pieces)]
                if evidence[weakest := int(np.argmin(evidence))] >= self._least:
                    break
                pieces[weakest : weakest + 2] = [np.concatenate(pieces[weakest : weakest + 2])]
            for piece in pieces[1:]:
                labels[piece] = labels.max() + 1
        return labels

    def _pieces(
        self, variants: np.ndarray, members: np.ndarray, clusters: np.ndarray
    ) -> list[np.ndarray]:
        """A locus's places among `variants`, in order of position, cut where no cluster spans."""
        if np.ptp(self._cohort.chromosome[variants[members]]):
            return [members]  # the order of linked scaffolds is unknown
        members = members[np.argsort(self._cohort.position[variants[members]], kind="stable")]
        own = clusters[members].tolist()
        last = {cluster: at for at, cluster in enumerate(own)}
        reached = np.maximum.accumulate([last[cluster] for cluster in own])
        return np.split(members, 1 + np.flatnonzero(reached == np.arange(len(own)))[:-1])

    def _evidence(self, variants: np.ndarray, left: np.ndarray, right: np.ndarray) -> float:
        """The weaker side's |t|, given the marker between them and all the other variants."""
        cohort, last, first = self._cohort, variants[left[-1]], variants[right[0]]
        start, end = cohort.position[[last, first]].tolist()
        inside = (cohort.position > start) & (cohort.position < end) & self._eligible
        between = np.flatnonzero(inside & (cohort.chromosome == cohort.chromosome[last]))
        design = self._response.design
        if not len(between) or design.dimensions - len(variants) < SEPARATION.fewest_degrees:
            return 0.0
        middle = between[np.abs(cohort.position[between] - (start + end) / 2).argmin()]
        columns = cohort.genotypes.columns(design.samples)
        columns.append(np.append(variants, middle))
        rows = columns.decode_unit(np.arange(len(variants) + 1))
        rows = np.vstack([rows - rows @ design.basis.T @ design.basis, self._response.direction])
        products = rows @ rows.T
        return min(_strongest(products, side, design.dimensions) for side in (left, right))


def _strongest(products: np.ndarray, side: np.ndarray, dimensions: int) -> float:
    """The side's highest |t|, given every column outside it. The last row is the trait's."""
    tested = np.append(side, len(products) - 1)
    given = np.setdiff1d(np.arange(len(products)), tested)
    crossed = products[np.ix_(given, tested)]
    slopes, _, rank, _ = np.linalg.lstsq(products[np.ix_(given, given)], crossed, rcond=1e-10)
    left = products[np.ix_(tested, tested)] - crossed.T @ slopes
    squares = left.diagonal().clip(min=_NOTHING_LEFT)
    correlations = left[-1, :-1] / np.sqrt(squares[:-1] * squares[-1])
    return float(np.abs(t_statistics(correlations, dimensions - int(rank))).max())
