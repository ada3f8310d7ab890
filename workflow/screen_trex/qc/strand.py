"""Variants whose alleles are swapped between the affected and the unaffected samples.

That happens to A/T and C/G variants when two groups were typed apart, on different strands. The
variant then seems to have a huge effect. But its correlations with its neighbours have opposite
signs in the two groups, which no true effect gives.
"""

import numpy as np

from screen_trex.policies.variant_qc import STRAND
from screen_trex.records.cohort import Cohort
from screen_trex.records.notice import Code, Notice
from trex_core import moments

from .score_tails import could_be_selected

_NAMED = 3


def flipped_variants(
    cohort: Cohort,
    samples: np.ndarray,
    unaffected: np.ndarray,
    counts: np.ndarray,
    z_scores: np.ndarray,
    kept: np.ndarray,
) -> np.ndarray:
    """Of the variants that the mask `kept` marks. `counts` are every variant's, in `samples`."""
    suspects = np.flatnonzero(kept & could_be_selected(z_scores))
    return flipped_among(cohort, samples, unaffected, suspects, counts[:, suspects], kept)


def flipped_among(
    cohort: Cohort,
    samples: np.ndarray,
    unaffected: np.ndarray,
    suspects: np.ndarray,
    counts: np.ndarray,
    kept: np.ndarray,
) -> np.ndarray:
    """Of the `suspects`, whose `counts` are given. The mask `kept` marks the usable neighbours."""
    if not len(suspects):
        return suspects
    of_unaffected = cohort.genotypes.counts(unaffected, suspects)
    means = moments(of_unaffected)[0], moments(counts - of_unaffected)[0]
    # A swap turns the frequency f into 1 − f, so each group has another major allele.
    suspects = suspects[(means[0] - 1) * (means[1] - 1) < 0]
    if not len(suspects):
        return suspects
    groups = unaffected, np.setdiff1d(samples, unaffected, assume_unique=True)
    usable = np.flatnonzero(kept)
    return suspects[[_is_flipped(cohort, groups, each, usable) for each in suspects.tolist()]]


def flip_notices(cohort: Cohort, flipped: np.ndarray, z_scores: np.ndarray) -> list[Notice]:
    if not len(flipped):
        return []
    strongest = flipped[np.argsort(-np.abs(z_scores[flipped]), kind="stable")[:_NAMED]]
    places = list(map(cohort.place, strongest))
    return [Notice.of(Code.QC_STRAND_FLIPS, places=places, removed={"strand": len(flipped)})]


def _is_flipped(
    cohort: Cohort, groups: tuple[np.ndarray, ...], variant: int, usable: np.ndarray
) -> bool:
    at = int(np.searchsorted(usable, variant))
    near = usable[max(at - STRAND.neighbours, 0) : at + STRAND.neighbours + 1]
    near = near[(near != variant) & (cohort.chromosome[near] == cohort.chromosome[variant])]
    if not len(near):
        return False
    first, second = (_clear_correlations(cohort, each, variant, near) for each in groups)
    # A sound variant disagrees only with its flipped neighbours, and a flipped one with the rest.
    return bool(first @ second < 0)


def _clear_correlations(
    cohort: Cohort, samples: np.ndarray, variant: int, others: np.ndarray
) -> np.ndarray:
    """The variant's r with each of the others, or 0 where it is weak or may be chance."""
    columns = cohort.genotypes.columns(samples)
    columns.append(np.append(variant, others))
    lengths = np.sqrt(columns.squares[0] * columns.squares)
    r = columns.cross(np.array([0]), slice(None))[0] / np.where(lengths > 0, lengths, np.inf)
    least = max(STRAND.least_r, STRAND.least_z / np.sqrt(len(samples)))
    return np.where(np.abs(r) >= least, r, 0)[1:]
