"""θ: how many null loci there are for each null variant that passes a threshold.

A locus in which N variants pass gives each of them the share 1/N, so θ is the mean of 1/N over
the variants that pass. Passing is rare, so a variant is picked and its score is drawn from beyond
the threshold. Its neighbours' scores then follow from a Gaussian null trait, given that score.
"""

from collections.abc import Sequence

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
    rng, total = Streams(("null loci",)).generator(), sum(map(len, stretches))
    quantiles = (np.arange(NULL_LOCI.tail_quantiles) + 0.5) / NULL_LOCI.tail_quantiles
    beyond = np.array([[z_of(tail * share) for share in quantiles] for tail in TAILS])
    shares = []
    for variants in filter(len, stretches):
        units, groups = unit_rows(cohort, rows, variants), cohort.linkage_groups(variants)
        picks = rng.integers(
            len(variants), size=-(-NULL_LOCI.variants_picked * len(variants) // total)
        )
        scores = units @ rng.standard_normal((len(rows), NULL_LOCI.traits_per_stretch), np.float32)
        for pick, r in zip(picks, units[picks] @ units.T, strict=True):
            linked = np.flatnonzero(
                (r**2 >= min(r2, NULL_LOCI.highest_r2)) & (groups == groups[pick])
            )
            traits = rng.choice(scores.shape[1], NULL_LOCI.traits_per_variant, replace=False)
            own = beyond[:, None, rng.integers(beyond.shape[1], size=NULL_LOCI.traits_per_variant)]
            drawn = scores[linked][:, traits] + r[linked, None] * (own - scores[pick, traits])
            passing = (np.abs(drawn) > _THRESHOLDS[:, None, None]).sum(axis=1)
            shares.append(np.mean(1 / np.maximum(passing, 1), axis=1))
    return tuple(np.mean(shares, axis=0).tolist()) if shares else Linkage.null_loci
