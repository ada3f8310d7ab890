"""The figures that the report gives for the run as a whole."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from screen_trex.notices.wording import FILTER_KEYS
from screen_trex.records.notice import Code
from screen_trex.results.notices import notices_in

QC_PREFIX = "removed_"
QC_LABELS = {
    "call_rate": "Call rate",
    "constant": "Monomorphic",
    "maf": "Minor allele frequency",
    "mac": "Minor allele count",
    "hwe": "Hardy–Weinberg",
    "missingness": "Differential missingness",
    "ploidy": "Unknown ploidy",
    "strand": "Strand flip",
}
METHOD_LABELS = {
    "ordinary": "Ordinary screen",
    "confidence": "Confidence screen",
    "trex": "T-Rex",
    "cis": "Cis only",
    "unresolved": "Unresolved",
    "skipped": "Skipped",
    "failed": "Failed",
}
# A null control's excess over the promise is flagged when chance explains it less often than this.
NULL_CONTROL_ALPHA = 0.05


def _numbers(table: pd.DataFrame, column: str) -> pd.Series:
    """A column's values that are present."""
    return table[column].dropna().astype(float) if column in table else pd.Series(dtype=float)


def analysed(summary: pd.DataFrame) -> pd.DataFrame:
    return summary[summary["status"].isin(["resolved", "unresolved"])]


def outcome_kinds(summary: pd.DataFrame) -> pd.Series:
    """The method of a resolved phenotype, and the status of any other."""
    status = summary["status"].astype(object)
    return summary["method"].astype(object).where(status == "resolved", status)


def warned_of(notices: pd.DataFrame, *codes: Code) -> pd.DataFrame:
    """The warnings with these codes."""
    return notices[
        (notices["kind"] == "warning") & notices["code"].isin([each.value for each in codes])
    ]


def totals(summary: pd.DataFrame, notices: pd.DataFrame | None = None) -> dict[str, Any]:
    notices = notices_in(summary) if notices is None else notices
    resolved = summary[summary["status"] == "resolved"]
    kinds = outcome_kinds(summary)
    inflated = summary[summary["phenotype"].isin(warned_of(notices, Code.INFLATION)["phenotype"])]
    return {
        "phenotypes": len(summary),
        "by_screen": int(kinds.isin(["ordinary", "confidence"]).sum()),
        "by_trex": int((kinds == "trex").sum()),
        "others": kinds[summary["status"] != "resolved"].value_counts().to_dict(),
        "loci": int(_numbers(resolved, "n_loci").sum()),
        "with_loci": int((_numbers(resolved, "n_loci") > 0).sum()),
        "expected_false_loci": _numbers(resolved, "expected_false_loci").sum(),
        "max_samples": int(max(_numbers(summary, "n"), default=0)),
        "max_variants": int(max(_numbers(summary, "n_variants"), default=0)),
        "inflated": len(inflated),
        "max_lambda": max(_numbers(inflated, "lambda_gc"), default=None),
        "qc_warnings": qc_totals(notices),
        "unreported": len(warned_of(notices, Code.UNREPORTED_SIGNAL)),
    }


def run_wide_totals(summary: pd.DataFrame, loci: pd.DataFrame) -> dict[str, Any]:
    """Empty for the tables of a release that had no such figures."""
    false = _numbers(summary, "run_false_loci")
    if not len(false):
        return {}
    return {
        "run_false_loci": float(false.sum()),
        "loci_at_q_0_05": int((loci["q_value"] <= 0.05).sum()),
    }


def phenome_totals(summary: pd.DataFrame, phenome_loci: pd.DataFrame) -> dict[str, int]:
    """Empty for the tables of a release that had no phenome-wide list."""
    if not len(q_values := _numbers(summary, "q_value")):
        return {}
    return {
        "phenome_loci_at_q_0_05": int((_numbers(phenome_loci, "q_value") <= 0.05).sum()),
        "phenotypes_at_q_0_05": int((q_values <= 0.05).sum()),
    }


def fine_mapping_totals(
    lists: Sequence[pd.DataFrame], shared_signals: pd.DataFrame
) -> dict[str, int]:
    """Over some lists of loci, which may overlap. Empty if no locus was fine-mapped."""
    loci = pd.concat(
        [each[["phenotype", "locus", "n_credible_sets"]] for each in lists]
    ).drop_duplicates()
    if not len(sets := _numbers(loci, "n_credible_sets")):
        return {}
    return {
        "fine_mapped_loci": len(sets),
        "loci_with_a_set": int((sets > 0).sum()),
        "credible_sets": int(sets.sum()),
        "shared_signals_above_0_9": int((shared_signals["probability_shared"] > 0.9).sum()),
    }


def qc_totals(notices: pd.DataFrame) -> dict[str, Any]:
    """How many phenotypes QC warned of, how many of them under each config key, and an example."""
    codes = (
        Code.QC_MANY_VARIANTS,
        Code.QC_CHROMOSOMES,
        Code.QC_UNEVEN_IMPUTATION,
        Code.QC_STRAND_FLIPS,
        Code.QC_STRONG_HITS,
    )
    warned, filters = warned_of(notices, *codes), dict[str, set[str]]()
    for name, fields in zip(warned["phenotype"], warned["fields"], strict=True):
        filters.setdefault(name, set()).update(json.loads(fields)["removed"])
    keys = {key: sum(name in own for own in filters.values()) for name, key in FILTER_KEYS.items()}
    first = next(iter(filters), None)
    messages = " ".join(warned["message"][warned["phenotype"] == first])
    return {
        "phenotypes": len(filters),
        "keys": {key: count for key, count in keys.items() if count},
        "example": f"{first}: {messages}" if filters else "",
    }


def null_control_checks(controls: pd.DataFrame, target_fdr: float) -> list[dict[str, Any]]:
    """Each promise that the controls can test, with what they showed. Every locus is false."""

    controls = analysed(controls)
    if "kind" not in controls or not (alike := controls["kind"] == "resembling").any():
        return _checks(controls, target_fdr)
    return [
        check | {"selector": f"{check['selector']} ({label})"}
        for label, some in (("freely permuted", ~alike), ("relatives alike", alike))
        for check in _checks(controls[some], target_fdr)
    ]


def _checks(controls: pd.DataFrame, target_fdr: float) -> list[dict[str, Any]]:
    from scipy import special  # slow to import, and the tables' job needs none of it

    checks = []
    screened = _numbers(controls, "n_loci_ordinary")
    if len(screened):
        checks.append(
            {
                "selector": "Ordinary screen, before any is accepted",
                "promise": "at most 1 false locus on average",
                "observed": f"{screened.mean():.2f} on average over {len(screened):,}",
                "exceeded": screened.sum() > 0
                and special.pdtrc(screened.sum() - 1, len(screened)) < NULL_CONTROL_ALPHA,
            }
        )
    loci = _numbers(controls[controls["status"] == "resolved"], "n_loci")
    if len(loci):
        # Without signal the FDP is 0 or 1, so the FDR is the chance of reporting anything.
        hits, tested = int((loci > 0).sum()), len(controls)
        checks.append(
            {
                "selector": "Reported result",
                "promise": f"any locus in at most {100 * target_fdr:g}% of controls",
                "observed": f"{hits:,} of {tested:,} ({hits / tested:.0%})",
                "exceeded": hits > 0
                and special.bdtrc(hits - 1, tested, target_fdr) < NULL_CONTROL_ALPHA,
            }
        )
    return checks


def qc_filters(summary: pd.DataFrame) -> dict[str, str]:
    """Column -> label, for each filter that the summary counts."""
    names = [name.removeprefix(QC_PREFIX) for name in summary if name.startswith(QC_PREFIX)]
    return {
        QC_PREFIX + name: QC_LABELS.get(name, name.replace("_", " ").capitalize()) for name in names
    }


def qc_counts(summary: pd.DataFrame) -> list[tuple[str, float, float, float]]:
    """Least, median and most variants over the analysed phenotypes."""
    labels = {**qc_filters(summary), "n_variants": "Variants kept"}
    counts = {label: _numbers(analysed(summary), column) for column, label in labels.items()}
    return [
        (label, each.min(), each.median(), each.max())
        for label, each in counts.items()
        if len(each)
    ]


def timing(summary: pd.DataFrame) -> list[tuple[str, int, float, float, float]]:
    """Phenotypes and their median, longest and total seconds, by outcome."""
    summary = analysed(summary)
    kinds = outcome_kinds(summary)
    seconds = {
        label: _numbers(summary[kinds == kind], "seconds") for kind, label in METHOD_LABELS.items()
    }
    return [
        (label, len(each), each.median(), each.max(), each.sum())
        for label, each in seconds.items()
        if len(each)
    ]


def flattened(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    """Dotted keys with their values as short text."""
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from flattened(value, f"{prefix}{key}.")
        elif isinstance(value, list | tuple):
            more = f" and {len(value) - 20:,} more" if len(value) > 20 else ""
            yield f"{prefix}{key}", ", ".join(map(str, value[:20])) + more
        elif value is not None:
            yield f"{prefix}{key}", str(value).lower() if isinstance(value, bool) else str(value)
