"""Each phenotype's credible sets, and the other phenotypes' sets that overlap them."""

from collections.abc import Sequence

import pandas as pd

from screen_trex.results import columns

from .payload import RowsByPhenotype

SET_COLUMNS = tuple(name for name in columns.CREDIBLE_SETS if name != "phenotype")
PARTNER_COLUMNS = (
    "credible_set",
    "partner",
    "partner_locus",
    "probability_shared",
    "variant_id",
    "effect_allele",
    "other_allele",
    "direction",
    "partner_direction",
)


def partners(phenotypes: Sequence[str], shared_signals: pd.DataFrame) -> RowsByPhenotype:
    """Each pair as either of its phenotypes sees it, the likeliest to be shared first."""
    numbers = {name: number for number, name in enumerate(phenotypes)}
    sides = [
        shared_signals.assign(
            phenotype=shared_signals[f"phenotype_{own}"],
            credible_set=shared_signals[f"credible_set_{own}"],
            direction=shared_signals[f"direction_{own}"],
            partner=shared_signals[f"phenotype_{other}"].map(numbers),
            partner_locus=shared_signals[f"locus_{other}"],
            partner_direction=shared_signals[f"direction_{other}"],
        )[["phenotype", *PARTNER_COLUMNS]]
        for own, other in ((1, 2), (2, 1))
    ]
    both = pd.concat(sides).sort_values("probability_shared", ascending=False, kind="stable")
    return RowsByPhenotype(both.round({"probability_shared": 3}), PARTNER_COLUMNS)
