"""The tables `look_ups`, `replication` and `heterogeneity`, and their totals for run.json."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pandas as pd

from screen_trex.inputs.common.store import Folder, read_manifest
from screen_trex.inputs.questions.earlier_run import find_stand_ins, load_earlier
from screen_trex.inputs.questions.sites import in_prepared
from screen_trex.pipeline.gathering import result_keys
from screen_trex.pipeline.plan import Plan
from screen_trex.pipeline.results import read_plots
from screen_trex.pipeline.tasks import Member
from screen_trex.records.pooled import Pooled
from screen_trex.records.result import TraitResult
from screen_trex.results import columns
from screen_trex.results.tables import typed_table

from .frames import in_columns, q_values, scale_of, stacked, with_variants
from .look_ups import look_up_table, look_up_totals
from .planning import listed_leads
from .replication import replication_table, replication_totals
from .requests import Requests


def question_tables(
    plan: Plan, results: Mapping[Member, TraitResult], pooled: Mapping[str, Pooled]
) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
    """A table that was not asked for is empty, and has no totals."""
    config, traits = plan.config, {name: results[name] for name in pooled}
    tables = {name: typed_table([], types) for name, types in columns.QUESTIONS.items()}
    totals: dict[str, Any] = _conditioning_totals(plan, traits)
    if not any(config.get(key) for key in ("look_up", "replicate", "compare_by")):
        return tables, totals
    wanted, stored = Requests.load(plan).look_ups, _stored_answers(plan)
    answers = stacked({name: each["variants"] for name, each in stored.items()})
    if config["look_up"]:
        listed = listed_leads(results, pooled)
        tables["look_ups"] = look_up_table(plan.genotypes, wanted, answers, traits, listed)
        totals["look_ups"] = look_up_totals(tables["look_ups"], wanted)
    if config["replicate"]:
        earlier, digest = load_earlier(config, traits), read_manifest(plan.genotypes)["digest"]
        stand_ins = find_stand_ins(earlier, in_prepared(plan.genotypes))
        same_files = earlier.run.get("genotypes", {}).get("digest") == digest
        tables["replication"] = replication_table(earlier, stand_ins, answers, traits, same_files)
        totals["replication"] = replication_totals(tables["replication"], earlier)
    if config["compare_by"]:
        groups = stacked({name: stored[name]["groups"] for name in traits if name in stored})
        tables["heterogeneity"] = heterogeneity_table(plan.genotypes, groups, traits)
        names = [each["name"] for each in read_manifest(plan.phenotypes)["groups"]]
        totals["heterogeneity"] = _heterogeneity_totals(tables["heterogeneity"], names)
    return tables, totals


def _stored_answers(plan: Plan) -> dict[str, Any]:
    keys, found = result_keys(plan, "questions"), dict[str, Any]()
    for batch, names in plan.batches_of("questions").items():
        stored = read_plots(plan.result("questions", batch))
        found |= {str(name): stored[keys[name]] for name in names if keys[name] in stored}
    return found


def heterogeneity_table(
    genotypes: Folder, rows: pd.DataFrame, results: Mapping[str, TraitResult]
) -> pd.DataFrame:
    """Each column is a question of its own, and has its own q-values over all the leads."""
    scales = {
        name: scale_of(each.trait_type, each.inverse_normal) for name, each in results.items()
    }
    rows = with_variants(rows.assign(scale=rows["phenotype"].map(scales)), genotypes)
    table, test = in_columns(rows, columns.HETEROGENEITY), ["phenotype", "locus", "column"]
    strengths = table[~table.duplicated(test)].groupby("column")["difference_neg_log_10_p_value"]
    table["q_value"] = strengths.transform(q_values)
    table["q_value"] = table.groupby(test)["q_value"].transform("first")
    table["trait"] = pd.factorize(table["phenotype"])[0]
    return in_columns(table.sort_values(["trait", "locus"], kind="stable"), columns.HETEROGENEITY)


def _heterogeneity_totals(table: pd.DataFrame, names: list[str]) -> dict[str, Any]:
    tests = table.drop_duplicates(["phenotype", "locus", "column"])
    by_column = {name: tests["q_value"][tests["column"] == name] for name in names}
    return {
        name: {"leads": len(q), "tested": int(q.count()), "at_q_0_05": int((q <= 0.05).sum())}
        for name, q in by_column.items()
    }


def _conditioning_totals(plan: Plan, traits: Mapping[str, TraitResult]) -> dict[str, Any]:
    lists = [own for name in traits if (own := plan.tasks[name].trait.get("condition_on"))]
    variants = sorted({tuple(each) for own in lists for each in own})
    totals = {"phenotypes": len(lists), "variants": [name for _, name in variants]}
    return {"conditioning": totals} if lists else {}
