"""The tables of both lists of loci: the traits' own selections, and the phenome-wide list."""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd

from screen_trex.inputs.common.store import Folder
from screen_trex.inputs.genes.index import Genes
from screen_trex.results import columns
from screen_trex.results.loading import loci_table

from .findings import Finding
from .variant_tables import TraitLoci, tables_of_loci


def locus_tables(
    genotypes: Folder, traits: Sequence[Finding], genes: Genes
) -> dict[str, pd.DataFrame]:
    own, listed = [], []
    for each in traits:
        result, pooled = each.result, each.pooled
        if pooled and (found := result.description):
            of_own = dict(enumerate(pooled.q_values, 1))
            of_list = dict(zip(result.listed_numbers(), pooled.listed_q_values, strict=False))
            rows = [row for row in found.listed if row.locus in of_list]
            own.append(
                TraitLoci(
                    result.phenotype, found.discoveries, of_own, found.mapped_loci, each.region
                )
            )
            listed.append(
                TraitLoci(result.phenotype, rows, of_list, found.mapped_loci, each.region)
            )
    discoveries, proxies = tables_of_loci(genotypes, own, genes)
    variants, listed_proxies = tables_of_loci(genotypes, listed, genes)
    # A locus that is in both lists has its proxies once.
    locus = ["phenotype", "locus"]
    in_both = pd.MultiIndex.from_frame(listed_proxies[locus]).isin(
        pd.MultiIndex.from_frame(discoveries[locus])
    )
    surest_first = loci_table(variants).sort_values(
        ["q_value", "neg_log_10_p_value"], ascending=[True, False], ignore_index=True
    )
    return {
        "loci": loci_table(discoveries),
        "discoveries": discoveries,
        "proxies": pd.concat([proxies, listed_proxies[~in_both]], ignore_index=True),
        "phenome_loci": surest_first,
        "phenome_variants": variants[list(columns.PHENOME_VARIANTS)],
    }
