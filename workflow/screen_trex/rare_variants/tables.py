"""The tables of genes, the run's totals, and each trait's plot for the report."""

from __future__ import annotations

import math
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from screen_trex.association.marginal import Z_95
from screen_trex.inputs.common.store import read_manifest
from screen_trex.inputs.formats.variants import Variant, load_variants
from screen_trex.inputs.rare_variants.matching import spelt_out
from screen_trex.pipeline.plan import Plan
from screen_trex.pipeline.rare_plan import RarePlan
from screen_trex.report.details import PlotSource
from screen_trex.report.genes import GenePlots
from screen_trex.report.plot_data import FORMAT_VERSION
from screen_trex.results.columns import GENE_TESTS
from screen_trex.results.tables import typed_table
from screen_trex.trait_types import TRAIT_TYPES
from screen_trex.util.files import read_json

from .annotated import Annotated, Gene
from .effects import GeneEffect
from .pooling import GeneList
from .stored import StoredScores, contents


def gene_tables(plan: Plan) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
    """`gene_tests` and `gene_shadows`, and the entry for run.json. Empty without gene tests."""
    if not plan.rare_variants:
        return dict.fromkeys(("gene_tests", "gene_shadows"), typed_table([], GENE_TESTS)), {}
    rare = RarePlan.of(plan)
    annotated, found = Annotated.load(rare.annotated), GeneList(**read_json(rare.gene_list))
    scores_of, rows, leads = StoredScores(plan), [], list[GeneEffect]()
    for member, content in contents(plan, "gene_effects"):
        task, scores = plan.tasks[member], scores_of(member)
        ratio = TRAIT_TYPES[task.blank_result.trait_type].ratio
        for effect in (GeneEffect(**each) for each in content["effects"]):
            leads.append(effect)
            rows.append(
                _row(annotated.genes[effect.gene], effect, ratio)
                | {
                    "phenotype": task.name,
                    "neg_log_10_p_value": scores.given_signals[effect.gene],
                    "marginal_neg_log_10_p_value": scores.marginal[effect.gene],
                    "q_value": found.listed[task.name].get(str(effect.gene)),
                }
            )
    variants = load_variants(rare.genotypes, [each.lead for each in leads]).to_pydict().values()
    for row, effect, lead in zip(rows, leads, map(Variant, *variants), strict=True):
        row["lead_variant_id"] = spelt_out(lead) if lead.variant_id == "." else lead.variant_id
        row["chromosome"], row["lead_position"] = lead.chromosome, lead.base_pair_location
        alleles = lead[3:][::-1] if effect.lead_is_flipped else lead[3:]
        row["effect_allele"], row["other_allele"] = alleles
    table = typed_table(rows, GENE_TESTS)
    table = table.sort_values("neg_log_10_p_value", ascending=False, kind="stable")
    listed = table["q_value"].notna()
    tables = {"gene_tests": table[listed], "gene_shadows": table[~listed]}
    counts = Counter[str]()
    for piece in range(rare.mask_jobs):
        counts.update(read_manifest(rare.masks(piece))["counts"])
    record = {
        **found.totals,
        "genes": len(annotated.genes),
        "samples": int(np.count_nonzero(annotated.rows >= 0)),
        "masks": annotated.masks,
        "variants": annotated.counts | counts,
        "notes": annotated.notes,
    }
    return {name: each.reset_index(drop=True) for name, each in tables.items()}, record


def _row(gene: Gene, effect: GeneEffect, ratio: str) -> dict[str, Any]:
    row = dict.fromkeys(GENE_TESTS) | vars(effect)
    row |= {"gene": gene.name, "start": gene.start, "end": gene.end}
    if ratio:
        for name, side in ((ratio, 0), ("ci_lower", -1), ("ci_upper", 1)):
            row[name] = math.exp(min(effect.beta + side * Z_95 * effect.standard_error, 700))
    return row


def with_gene_plots(plan: Plan, plots: PlotSource) -> PlotSource:
    """`plots`, with each tested trait's plot of its genes."""
    if not plan.rare_variants:
        return plots
    rare, scores_of = RarePlan.of(plan), StoredScores(plan)
    plot_of = GenePlots(Annotated.load(rare.annotated).genes)

    def both(name: str) -> dict[str, Any] | None:
        if name not in scores_of.members:
            return plots(name)
        scores = scores_of(name)
        own = plots(name) or {"format_version": FORMAT_VERSION}
        return own | {"genes": plot_of(scores.given_signals, scores.synonymous)}

    return both
