"""All phenotypes' loci and the genes around them, for the page's search and its locus plots."""

from collections.abc import Sequence
from typing import Any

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
_MEMBER = ["phenotype", "locus", "variant_id", "chromosome", "base_pair_location"]


def locus_index(
    phenotypes: Sequence[str],
    discoveries: pd.DataFrame,
    proxies: pd.DataFrame | None,
    genes: Genes,
    credible_sets: pd.DataFrame | None = None,
) -> dict[str, Any]:
    loci = loci_table(discoveries)
    numbers = {name: number for number, name in enumerate(phenotypes)}
    rows = loci[["phenotype", "locus"]].assign(row=loci.index, of_lead=loci["chromosome"])
    members = [each for each in (discoveries, proxies, credible_sets) if each is not None]
    named = pd.concat([each.filter(_MEMBER) for each in members]).merge(rows)
    apart = named[named["chromosome"] != named["of_lead"]].groupby(["row", "chromosome"])
    elsewhere = apart["base_pair_location"].agg(start="min", end="max").reset_index()
    variants: dict[str, list[int]] = {}
    for name, row in zip(named["variant_id"].tolist(), named["row"].tolist(), strict=True):
        variants.setdefault(name.lower(), []).append(row)
    labels = sorted(map(str, {*loci["chromosome"], *elsewhere["chromosome"]}))
    return {
        "loci": to_records(loci.assign(phenotype=loci["phenotype"].map(numbers)), _COLUMNS),
        # A locus's selected variants, sets and proxies on other chromosomes than its lead's.
        "elsewhere": to_records(elsewhere, list(elsewhere)),
        # Pairs, since a name such as __proto__ is no safe key of an object.
        "variants": list(variants.items()),
        "genes": [
            (label, [(gene.start, gene.end, gene.name, gene.strand) for gene in genes.on(label)])
            for label in labels
        ],
    }
