"""The tables of selected variants and of their proxies, from the jobs' records."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from screen_trex.inputs.common.store import Folder
from screen_trex.inputs.formats.variants import load_variants
from screen_trex.inputs.genes.index import Genes
from screen_trex.results import columns
from screen_trex.results.tables import typed_table

_PROXIES_SHOWN = 10


def variant_tables(
    genotypes: Folder, records: Sequence[Mapping[str, Any]], genes: Genes
) -> tuple[pd.DataFrame, pd.DataFrame]:
    sets = {
        (record["phenotype"], each["locus"]): (len(each["sets"]), each["reason"])
        for record in records
        for each in record["mapped_loci"]
    }
    selected = [
        {
            "phenotype": record["phenotype"],
            "q_value": record["q_values"][found["locus"] - 1],
            **found,
            **{name: record.get(name) for name in columns.REGION},
        }
        for record in records
        for found in record["discoveries"]
    ]
    links = pd.DataFrame(
        [
            (row, proxy["variant"], proxy["r2"])
            for row, discovery in enumerate(selected)
            for proxy in discovery["proxies"]
        ],
        columns=["row", "variant", "r2"],
    ).astype({"row": "int64", "variant": "int64", "r2": "float64"})
    links = links.sort_values(["row", "r2"], ascending=[True, False], ignore_index=True)
    indices = [*(discovery["variant"] for discovery in selected), *links["variant"]]
    variants = load_variants(genotypes, indices).to_pandas()
    own, of_proxies = variants[: len(selected)], variants[len(selected) :].reset_index(drop=True)

    shown: list[list[str]] = [[] for _ in selected]
    chromosomes = own["chromosome"].tolist()
    named = (of_proxies[name].tolist() for name in ("variant_id", "chromosome"))
    for row, r2, name, chromosome in zip(links["row"], links["r2"], *named, strict=True):
        elsewhere = f" on chromosome {chromosome}" * (chromosome != chromosomes[row])
        shown[row].append(f"{name}{elsewhere} ({r2:.2f})")
    nearest = genes.nearest(chromosomes, own["base_pair_location"].tolist())
    for found, variant, names, gene, distance in zip(
        selected, own.to_dict("records"), shown, *nearest, strict=True
    ):
        n_sets, reason = sets.get((found["phenotype"], found["locus"]), (None, ""))
        found |= variant | {
            "proxies": _abridged(names),
            "nearest_gene": gene,
            "gene_distance": distance,
            "distance_to_phenotype": _distance_to_phenotype(found, variant),
            "n_credible_sets": n_sets,
            "no_set_reason": reason,
        }
    discoveries = typed_table(selected, columns.DISCOVERIES)

    leads = discoveries.loc[links["row"], ["phenotype", "locus", "variant_id"]]
    leads = leads.rename(columns={"variant_id": "lead_variant_id"}).reset_index(drop=True)
    return discoveries, pd.concat([leads, of_proxies, links[["r2"]]], axis="columns")


def _distance_to_phenotype(trait: Mapping[str, Any], variant: Mapping[Any, Any]) -> int | None:
    chromosome, start, end = (trait[name] for name in columns.REGION)
    if chromosome != variant["chromosome"]:
        return None
    return max(start - variant["base_pair_location"], variant["base_pair_location"] - end, 0)


def _abridged(names: Sequence[str]) -> str:
    rest = f" and {len(names) - _PROXIES_SHOWN} more" if len(names) > _PROXIES_SHOWN else ""
    return ", ".join(names[:_PROXIES_SHOWN]) + rest
