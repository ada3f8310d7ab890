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
    # As categories, the names of millions of pairs take little memory.
    kinds = dict.fromkeys(("phenotype_1", "phenotype_2"), pd.CategoricalDtype(phenotypes))
    kinds |= dict.fromkeys(("variant_id", "effect_allele", "other_allele"), pd.CategoricalDtype())
    pairs = shared_signals.astype(kinds)
    sides = [
        pairs.assign(
            phenotype=pairs[f"phenotype_{own}"],
            credible_set=pairs[f"credible_set_{own}"],
            direction=pairs[f"direction_{own}"],
            partner=pairs[f"phenotype_{other}"].cat.codes,
            partner_locus=pairs[f"locus_{other}"],
            partner_direction=pairs[f"direction_{other}"],
        )[["phenotype", *PARTNER_COLUMNS]]
        for own, other in ((1, 2), (2, 1))
    ]
    both = pd.concat(sides).sort_values("probability_shared", ascending=False, kind="stable")
    return RowsByPhenotype(both.round({"probability_shared": 3}), PARTNER_COLUMNS)
