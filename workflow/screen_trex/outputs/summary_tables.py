"""The tables with a row per phenotype: `summary` and `null_controls`."""

from collections.abc import Mapping, Sequence

import pandas as pd

from screen_trex.inputs.common.chromosomes import Karyotype
from screen_trex.pipeline.plan import Plan
from screen_trex.results import columns
from screen_trex.results.tables import typed_table

from .final_records import Record


def summary_tables(traits: Sequence[Record], controls: Sequence[Record]) -> dict[str, pd.DataFrame]:
    filters = list(
        dict.fromkeys(name for each in (*traits, *controls) for name in each["qc_removed"])
    )
    first = {"phenotype": "str", "source": "str"} | columns.SUMMARY
    return {
        "summary": _summary(traits, filters, columns.SUMMARY, columns.OF_TRAITS),
        "null_controls": _summary(controls, filters, first, columns.OF_CONTROLS),
    }


def _summary(
    records: Sequence[Record],
    filters: Sequence[str],
    first: Mapping[str, str],
    last: Mapping[str, str],
) -> pd.DataFrame:
    table = typed_table(
        ({**each, "warnings": "; ".join(each["warnings"])} for each in records), first
    )
    for name in filters:
        counts = [record["qc_removed"].get(name) for record in records]
        table[f"removed_{name}"] = pd.array(counts, dtype="Int64")
    return pd.concat([table, typed_table(records, {**columns.MODEL, **last})], axis="columns")


def trait_regions(
    plan: Plan, karyotype: Karyotype, labels: list[str]
) -> dict[str, tuple[str, int, int]]:
    """Of the traits that have a position, with each chromosome spelt as the genotypes do."""
    label_of, regions = {karyotype.name(each): each for each in labels}, {}
    for trait in (task.trait for task in plan.tasks.values() if "region" in task.trait):
        label, start, end = trait["region"]
        regions[trait["name"]] = label_of.get(karyotype.name(label), label), start, end
    return regions
