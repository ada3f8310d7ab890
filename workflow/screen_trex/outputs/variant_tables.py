"""The tables of selected variants and of their proxies, for any list of loci."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from screen_trex.inputs.common.store import Folder
from screen_trex.inputs.formats.variants import load_variants
from screen_trex.inputs.genes.index import Genes
from screen_trex.records.credible_set import MappedLocus
from screen_trex.records.discovery import Discovery
from screen_trex.results import columns
from screen_trex.results.tables import typed_table

from .findings import NOWHERE, TraitRegion

_PROXIES_SHOWN = 10


@dataclass(frozen=True)
class TraitLoci:
    """One trait's part of a list."""

    phenotype: str
    variants: Sequence[Discovery]
    q_values: Mapping[int, float]  # by locus
    mapped_loci: Sequence[MappedLocus] = ()
    region: TraitRegion = NOWHERE


def tables_of_loci(
    genotypes: Folder, traits: Sequence[TraitLoci], genes: Genes
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row per variant, with the columns of `discoveries`, and a row per proxy."""
    sets = {
        (trait.phenotype, each.locus): (len(each.sets), each.reason)
        for trait in traits
        for each in trait.mapped_loci
    }
    selected = [
        {
            "phenotype": trait.phenotype,
            "q_value": trait.q_values[found.locus],
            **vars(found),
            **dict(zip(columns.REGION, trait.region, strict=True)),
        }
        for trait in traits
        for found in trait.variants
    ]
    links = pd.DataFrame(
        [
            (row, proxy.variant, proxy.r2, proxy.direction, proxy.effect_allele_frequency)
            for row, discovery in enumerate(selected)
            for proxy in discovery["proxies"]
        ],
        columns=["row", "variant", "r2", *columns.OF_PROXIES],
    ).astype({"row": "int64", "variant": "int64", "r2": "float64"} | columns.OF_PROXIES)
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
    return discoveries, pd.concat(
        [leads, of_proxies, links[["r2", *columns.OF_PROXIES]]], axis="columns"
    )


def _distance_to_phenotype(trait: Mapping[str, Any], variant: Mapping[Any, Any]) -> int | None:
    chromosome, start, end = (trait[name] for name in columns.REGION)
    if chromosome != variant["chromosome"]:
        return None
    return max(start - variant["base_pair_location"], variant["base_pair_location"] - end, 0)


def _abridged(names: Sequence[str]) -> str:
    rest = f" and {len(names) - _PROXIES_SHOWN} more" if len(names) > _PROXIES_SHOWN else ""
    return ", ".join(names[:_PROXIES_SHOWN]) + rest
