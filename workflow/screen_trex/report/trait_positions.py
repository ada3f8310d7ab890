"""Where the traits lie on the genome, against where their loci do."""

from typing import Any

import pandas as pd

from screen_trex.inputs.common.chromosomes import label_order

from .payload import to_records

CIS_BASES = 1_000_000
_COLUMNS = "phenotype", "locus", "chromosome", "position", "own_chromosome", "own_position", "cis"


def trait_positions(summary: pd.DataFrame, discoveries: pd.DataFrame) -> dict[str, Any] | None:
    """A point for each locus of a trait that has a position. None if there is no such locus."""
    if "phenotype_start" not in summary:
        return None
    traits = summary.assign(number=range(len(summary))).dropna(subset="phenotype_start")
    own = ["phenotype", "number", "phenotype_chromosome", "phenotype_start"]
    leads = discoveries[discoveries["lead"].astype(bool)].merge(traits[own], on="phenotype")
    if leads.empty:
        return None
    points = leads.assign(
        phenotype=leads["number"],
        position=leads["base_pair_location"],
        own_chromosome=leads["phenotype_chromosome"],
        own_position=leads["phenotype_start"],
        cis=(leads["distance_to_phenotype"] <= CIS_BASES).fillna(False),
    )
    places = pd.concat(
        [
            points.set_index("chromosome")["position"],
            traits.set_index("phenotype_chromosome")["phenotype_start"],
        ]
    )
    spans = places.groupby(level=0).agg(["min", "max"])
    return {
        "points": to_records(points, _COLUMNS),
        "spans": [
            [each, *map(int, spans.loc[each])] for each in sorted(spans.index, key=label_order)
        ],
        "cis": int(points["cis"].sum()),
        "trans": int((~points["cis"]).sum()),
    }
