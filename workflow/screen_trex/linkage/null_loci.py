"""θ: how many null loci there are for each null variant that passes a threshold.

A locus in which N variants pass gives each of them the share 1/N, so θ is the mean of 1/N over
the variants that pass. Passing is rare, so a variant is picked and its score is drawn from beyond
the threshold. Its neighbours' scores then follow from a Gaussian null trait, given that score.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from screen_trex.policies.linkage import NULL_LOCI
from screen_trex.records.cohort import TAILS, Cohort, Linkage
from trex_core import Streams
from trex_core.numerics import z_of

from .sampling import unit_rows

_THRESHOLDS = np.array([z_of(tail) for tail in TAILS])


def null_loci(
    cohort: Cohort, rows: np.ndarray, stretches: Sequence[np.ndarray], r2: float
) -> tuple[float, ...]:
    """θ at each tail probability in TAILS.

    Neighbours beyond a stretch's ends are missed. That raises θ, which is conservative.
    """
    decoded = ((each, unit_rows(cohort, rows, each)) for each in filter(len, stretches))
    pieces = ((variants, units, units) for variants, units in decoded)
    return null_loci_of(cohort, pieces, sum(map(len, stretches)), r2)


def null_loci_of(
    cohort: Cohort,
    pieces: Iterable[tuple[np.ndarray, np.ndarray, np.ndarray]],
    total: int,
    r2: float,
) -> tuple[float, ...]:
    """θ from stretches that hold `total` variants in all.

    A piece has the variants, their unit rows, whose r² joins loci, and the unit rows that a model
    tests, whose correlations are those of the null scores.
    """
    rng = Streams(("null loci",)).generator()
    quantiles = (np.arange(NULL_LOCI.tail_quantiles) + 0.5) / NULL_LOCI.tail_quantiles
    beyond = np.array([[z_of(tail * share) for share in quantiles] for tail in TAILS])
    shares = []
    for variants, units, tested in pieces:
        groups, n_rows = cohort.linkage_groups(variants), units.shape[1]
        picks = rng.integers(
            len(variants), size=-(-NULL_LOCI.variants_picked * len(variants) // total)
        )
        scores = tested @ rng.standard_normal((n_rows, NULL_LOCI.traits_per_stretch), np.float32)
        joining = units[picks] @ units.T
        of_scores = joining if tested is units else tested[picks] @ tested.T
        for pick, joins, r in zip(picks, joining, of_scores, strict=True):
            linked = np.flatnonzero(
                (joins**2 >= min(r2, NULL_LOCI.highest_r2)) & (groups == groups[pick])
            )
            traits = rng.choice(scores.shape[1], NULL_LOCI.traits_per_variant, replace=False)
            own = beyond[:, None, rng.integers(beyond.shape[1], size=NULL_LOCI.traits_per_variant)]
            drawn = scores[linked][:, traits] + r[linked, None] * (own - scores[pick, traits])
            passing = (np.abs(drawn) > _THRESHOLDS[:, None, None]).sum(axis=1)
            shares.append(np.mean(1 / np.maximum(passing, 1), axis=1))
    return tuple(np.mean(shares, axis=0).tolist()) if shares else Linkage.null_loci
