"""The tables with a row per phenotype: `summary` and `null_controls`."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from screen_trex.analysis.outcomes import outcome_of
from screen_trex.notices.wording import sentence
from screen_trex.results import columns
from screen_trex.results.tables import typed_table

from .findings import Finding


def summary_tables(
    findings: Sequence[Finding], relatedness: Mapping[str, Any], statistics: Mapping[str, str]
) -> dict[str, pd.DataFrame]:
    """`statistics` has the path of each trait's summary statistics, if it has any."""
    removed = (each.result.qc.removed for each in findings if each.result.qc)
    filters = list(dict.fromkeys(name for counts in removed for name in counts))
    counts = [each for name in filters if (each := f"removed_{name}") not in columns.LATER_FILTERS]
    first = columns.SUMMARY | dict.fromkeys(counts, "Int64") | columns.MODEL
    traits, controls = [], []
    for finding in findings:
        row, task = _row(finding, filters, relatedness), finding.task
        if pooled := finding.pooled:
            row |= {"run_false_loci": pooled.false_loci, "q_value": pooled.q_value}
            row |= zip(columns.REGION, finding.region, strict=True)
            traits.append(row | {"summary_statistics": statistics.get(task.name, "")})
        else:
            kind = "resembling" if task.resembling and relatedness["resemble"] else "permuted"
            controls.append(row | {"source": task.trait["name"], "kind": kind})
    of_controls = {"phenotype": "str", "source": "str"} | first | columns.OF_CONTROLS
    return {
        "summary": typed_table(traits, first | columns.OF_TRAITS),
        "null_controls": typed_table(controls, of_controls),
    }


def _row(
    finding: Finding, filters: Sequence[str], relatedness: Mapping[str, Any]
) -> dict[str, Any]:
    outcome = outcome_of(finding.result)
    return vars(outcome) | {
        "warnings": "; ".join(map(sentence, finding.warnings)),
        "warning_codes": ",".join(dict.fromkeys(each.code for each in finding.warnings)),
        **dict.fromkeys(columns.LATER_FILTERS),
        **{f"removed_{name}": outcome.qc_removed.get(name) for name in filters},
        "relatedness": relatedness["model"],
        "variance_genome": outcome.variance.get("genome"),
        "variance_close_relatives": outcome.variance.get("close relatives"),
        "relatedness_reason": relatedness["reason"],
    }
