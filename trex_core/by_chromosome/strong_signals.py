"""Whether a trait is polygenic, which means that it has many strong, separate signals.

The question is asked twice. Before any path, it decides whether the trait gets paths by chromosome,
and only marginal scores are known. After round 1, it decides on the fuller fit, and the signals can
be counted as the paths' entries.
"""

import numpy as np

from ..policies.by_chromosome import POLYGENIC
from ..regression.scale import Scale
from ..regression.scanned import ScannedPhenotype
from ..util.distributions import z_of


def is_polygenic(n_strong_signals: int) -> bool:
    return n_strong_signals >= POLYGENIC.least_signals


def strong_score(data: ScannedPhenotype) -> float:
    """The |z| above which a signal is strong. Few null columns pass it."""
    if not data.polygenic_background:
        return POLYGENIC.strong_score_range[1]
    passing = POLYGENIC.null_columns_passing
    share = passing / max(int(data.eligible.sum()), passing)
    return float(np.clip(z_of(share), *POLYGENIC.strong_score_range))


def count_strong_stretches(data: ScannedPhenotype) -> int:
    """The signals before any path. Linked columns mostly lie in one stretch, and so count once."""
    strong = np.flatnonzero(np.abs(data.plain_scores()[data.eligible]) > strong_score(data))
    return len(np.unique(strong * POLYGENIC.stretches // np.count_nonzero(data.eligible)))


def count_strong_entries(data: ScannedPhenotype, scale: Scale, levels: np.ndarray) -> int:
    """The signals after round 1, from the path levels at which its columns entered."""
    return int(np.count_nonzero(levels > scale.correlation(strong_score(data))))
