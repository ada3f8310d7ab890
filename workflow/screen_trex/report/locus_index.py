"""All phenotypes' loci and the genes around them, for the page's search and its locus plots."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from screen_trex.inputs.genes.index import Genes
from screen_trex.results.loading import loci_table

from .payload import to_records

_COLUMNS = (
    "phenotype",
    "locus",
    "chromosome",
    "start",
    "end",
    "lead_variant_id",
    "lead_position",
    "effect_allele",
    "other_allele",
    "beta",
    "odds_ratio",
    "hazard_ratio",
    "neg_log_10_p_value",
    "nearest_gene",
    "q_value",
)


def locus_index(
    phenotypes: Sequence[str], discoveries: pd.DataFrame, proxies: pd.DataFrame | None, genes: Genes
) -> dict[str, Any]:
    loci = loci_table(discoveries)
    numbers = {name: number for number, name in enumerate(phenotypes)}
    rows = loci[["phenotype", "locus"]].reset_index(names="row")
    members = [discoveries] if proxies is None else [discoveries, proxies]
    named = pd.concat([each[["phenotype", "locus", "variant_id"]] for each in members]).merge(rows)
    variants: dict[str, list[int]] = {}
    for name, row in zip(named["variant_id"].tolist(), named["row"].tolist(), strict=True):
        variants.setdefault(name.lower(), []).append(row)
    labels = np.unique(loci["chromosome"].to_numpy(str)).tolist()
    return {
        "loci": to_records(loci.assign(phenotype=loci["phenotype"].map(numbers)), _COLUMNS),
        # Pairs, since a name such as __proto__ is no safe key of an object.
        "variants": list(variants.items()),
        "genes": [
            (label, [(gene.start, gene.end, gene.name, gene.strand) for gene in genes.on(label)])
            for label in labels
        ],
    }
