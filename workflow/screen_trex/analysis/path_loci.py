"""The loci on a trait's path, from which the phenome-wide list is made."""

import numpy as np

from screen_trex.association.ratios import RatioTrait
from screen_trex.records.cohort import Cohort
from screen_trex.records.discovery import Discovery, PathLocus
from trex_core import Phenotype
from trex_core.util.distributions import z_of

from .discoveries import describe_variants
from .run_wide import LISTED_Q

# Levels, in dummies out of p. The screen's experiments mostly go as far as the first.
_LEAST_DEPTH, _AS_EARLY_AS_SELECTED = 3.0, 1.0


def path_depth(phenotype: Phenotype, n_loci: int) -> float:
    """The level at which the trait's loci, by themselves, would reach the list's highest q."""
    n_false = LISTED_Q / (1 - LISTED_Q) * n_loci
    depth = max(n_false / (phenotype.loci_per_null_column or 1), _LEAST_DEPTH)
    return min(depth, np.count_nonzero(phenotype.eligible) / 4)


def score_at(phenotype: Phenotype, level: float) -> float:
    return z_of(level / np.count_nonzero(phenotype.eligible))


def path_loci(
    cohort: Cohort,
    phenotype: Phenotype,
    entered: np.ndarray,
    scores: np.ndarray,
    ratios: RatioTrait | None,
) -> list[PathLocus]:
    """In order of entry."""
    if not len(entered):
        return []
    assert phenotype.loci is not None
    labels, order = np.empty(len(entered), np.int64), np.argsort(entered)
    labels[order] = phenotype.loci(entered[order])
    firsts = np.sort(np.unique(labels, return_index=True)[1])
    by_variant = firsts[np.argsort(entered[firsts])]
    columns = describe_variants(cohort, phenotype, entered[by_variant], scores[by_variant], ratios)[
        0
    ]
    early = scores > score_at(phenotype, _AS_EARLY_AS_SELECTED)
    early[firsts] = True
    found = []
    for number, (first, at) in enumerate(zip(firsts, np.argsort(by_variant), strict=True), 1):
        fields = {name: values[at].item() for name, values in columns.items()}
        members = np.sort(entered[early & (labels == labels[first])])
        found.append(
            PathLocus(
                Discovery(locus=number, lead=True, votes=0, **fields), tuple(members.tolist())
            )
        )
    return found
