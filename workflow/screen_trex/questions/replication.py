"""The table `replication`: a row per lead of the earlier run, for that run's effect allele."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import betaincinv, ndtri, ndtri_exp

from screen_trex.association.marginal import Z_95
from screen_trex.inputs.questions.earlier_run import StandIn
from screen_trex.policies.questions import MATCHING, REPLICATION
from screen_trex.records.result import TraitResult
from screen_trex.results import columns
from screen_trex.results.loading import Results

from .expectation import chances
from .frames import in_columns, q_values, scale_of, why_untested

Row = dict[str, Any]
TESTED = "replicated", "same_sign", "opposite_sign"
_OF_DISCOVERY = *columns.EFFECT, "q_value"


def replication_table(
    earlier: Results,
    stand_ins: Sequence[Sequence[StandIn]],
    answers: pd.DataFrame,
    results: Mapping[str, TraitResult],
    same_files: bool = False,
) -> pd.DataFrame:
    """With `same_files`, both runs read the same genotypes, so no strand is in doubt."""
    leads, traits = (
        earlier.loci,
        earlier.summary.set_index("phenotype").loc[earlier.loci["phenotype"]],
    )
    wanted = {each.index for own in stand_ins for each in own}
    records: Any = answers[answers["variant"].isin(wanted)].to_dict("records")
    tests = {(row["phenotype"], row["variant"]): row for row in records}
    rows = [
        _untested_trait(results.get(name), kind)
        or _best_test(results[name], own, tests, same_files)
        for name, kind, own in zip(leads["phenotype"], traits["trait_type"], stand_ins, strict=True)
    ]
    table = pd.DataFrame(rows, index=leads.index).assign(
        **{name: leads[name] for name in ("phenotype", "locus", *columns.VARIANT) if name in leads},
        variant_id=leads["lead_variant_id"],
        base_pair_location=leads["lead_position"],
        **{f"discovery_{name}": leads[name] for name in _OF_DISCOVERY},
        discovery_scale=list(map(scale_of, traits["trait_type"], traits["inverse_normal"])),
    )
    table = in_columns(table, columns.REPLICATION)

    tested, strength = table["status"] == "", table["neg_log_10_p_value"]
    same = _tested_effects(table)[0] * _tested_effects(leads)[0] > 0
    clear = same & (strength >= -np.log10(REPLICATION.level))
    table.loc[tested, "status"] = np.select([clear, same], TESTED[:2], TESTED[2])[tested]
    # Only the earlier run's direction counts as replication.
    half = strength + np.log10(2)
    table["q_value"] = q_values(half.where(same, -np.log10(1 - 10**-half)))
    # The path selects a lead given the trait's other loci, so the curse is on that z.
    alone = _z_scores(leads["neg_log_10_p_value"].fillna(0))
    joint = _z_scores(
        leads["joint_neg_log_10_p_value"].fillna(leads["neg_log_10_p_value"]).fillna(0)
    )
    gains = _gains(leads, traits["n"].to_numpy(), table) * alone / joint
    table["chance_of_same_sign"], table["chance_of_replicating"] = chances(
        joint, _thresholds(earlier, traits), _stated_fdr(earlier), gains
    )
    return table


def _z_scores(neg_log_10_p_values: pd.Series) -> np.ndarray:
    log_tails = -np.log(10) * neg_log_10_p_values.to_numpy() - np.log(2)
    return np.maximum(-ndtri_exp(log_tails), 1e-3)


def _stated_fdr(earlier: Results) -> float:
    false_loci = earlier.summary["run_false_loci"].fillna(earlier.summary["expected_false_loci"])
    return min(float(false_loci.sum()) / max(len(earlier.loci), 1), 1)


def _untested_trait(result: TraitResult | None, earlier_type: str) -> Row | None:
    if result is None:
        reason = "this run has no trait of that name"
    elif not result.screening:
        reason = why_untested(result)
    elif result.trait_type != earlier_type:
        reason = f"the trait is {result.trait_type} here, and {earlier_type} in the earlier run"
    else:
        return None
    return {"status": "no_trait", "reason": reason}


def _best_test(
    result: TraitResult,
    stand_ins: Sequence[StandIn],
    tests: Mapping[tuple[str, int], Row],
    same_files: bool,
) -> Row:
    """Of the first stand-in that can be used. `reason` says why the lead itself cannot."""
    trouble = {"status": "absent", "reason": "the lead is not in these genotypes"}
    for each in stand_ins:
        if (row := tests.get((result.phenotype, each.index))) is None:
            return {"status": "no_trait", "reason": why_untested(result)}
        strand, swapped = each.other_strand, each.swapped
        if strand is None:
            frequency = row["effect_allele_frequency"]
            here = 1 - frequency if swapped else frequency
            strand = False if same_files else is_other_strand(each.earlier_frequency, here)
            swapped ^= bool(strand)
        if not row["reason"] and strand is not None:
            notes = ["other strand"] * strand + ["swapped"] * swapped
            notes += ["by frequency"] * (each.other_strand is None and not same_files)
            return (_reversed(row) if swapped == (each.direction > 0) else row) | {
                "status": "",
                "reason": "" if each.r2 is None else trouble["reason"],
                "tested_variant_id": each.variant.variant_id,
                "tested_chromosome": each.variant.chromosome,
                "tested_position": each.variant.base_pair_location,
                "proxy_r2": each.r2,
                "alleles": ", ".join(notes) or "same",
                "scale": scale_of(result.trait_type, result.inverse_normal),
            }
        if each.r2 is None and row["reason"]:
            trouble = {"status": "failed_qc", "reason": f"the lead: {row['reason']}"}
        elif each.r2 is None:
            reason = "the lead is A/T or C/G, and the frequencies cannot tell its strand"
            trouble = {"status": "ambiguous_strand", "reason": reason}
    return trouble


def is_other_strand(there: float, here: float) -> bool | None:
    """From the frequencies of the allele that has the same letter. None if they cannot tell."""
    minor = min(there, 1 - there), min(here, 1 - here)
    decisive = all(each <= MATCHING.most_minor_frequency for each in minor)
    if not decisive or abs(minor[0] - minor[1]) > MATCHING.most_frequency_gap:
        return None
    return bool((there < 0.5) != (here < 0.5))


def _reversed(row: Row) -> Row:
    """For the variant's other allele."""
    return row | {
        "effect_allele_frequency": 1 - row["effect_allele_frequency"],
        **{name: -row[name] for name in ("beta", "normal_score_beta")},
        **{name: 1 / row[name] for name in ("odds_ratio", "hazard_ratio")},
        "ci_lower": 1 / row["ci_upper"],
        "ci_upper": 1 / row["ci_lower"] if row["ci_lower"] else np.inf,
    }


def _tested_effects(rows: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The effects that the p-values are of, and their standard errors."""
    ratio = rows["odds_ratio"].fillna(rows["hazard_ratio"])
    beta = np.log(ratio).fillna(rows["normal_score_beta"]).fillna(rows["beta"])
    errors = (np.log(rows["ci_upper"] / ratio) / Z_95).fillna(rows["normal_score_standard_error"])
    return beta.to_numpy(), errors.fillna(rows["standard_error"]).to_numpy()


def _gains(leads: pd.DataFrame, n_earlier: np.ndarray, table: pd.DataFrame) -> np.ndarray:
    """How many times the earlier run's true z each lead should have here."""
    there, here = (each["effect_allele_frequency"].to_numpy() for each in (leads, table))
    n_here = table["n"].to_numpy(float, na_value=np.nan)
    by_size = np.sqrt(n_here * here * (1 - here) / (n_earlier * there * (1 - there)))
    by_errors = _tested_effects(leads)[1] / _tested_effects(table)[1]
    # Standard errors also know of cases, covariates and relatives, but need the same units.
    alike = np.abs(np.log(by_errors / by_size)) <= np.log(REPLICATION.most_error_mismatch)
    alike |= leads["ci_upper"].notna().to_numpy()
    return np.where(alike, by_errors, by_size) * np.sqrt(table["proxy_r2"].fillna(1).to_numpy())


def _thresholds(earlier: Results, traits: pd.DataFrame) -> np.ndarray:
    """The |z| above which each lead's trait expected as many false loci as it stated."""
    false_loci = traits["run_false_loci"].fillna(traits["expected_false_loci"]).fillna(1)
    tests = traits["n_variants"] * earlier.run.get("loci_per_null_variant", 1)
    return -ndtri((false_loci / tests).clip(1e-12, 0.5).to_numpy(float) / 2)


def replication_totals(table: pd.DataFrame, earlier: Results) -> dict[str, Any]:
    tested = table[table["status"].isin(TESTED)]
    n, n_reversed = len(tested), int((tested["status"] == "opposite_sign").sum())
    totals = {
        "leads": len(table),
        "tested": n,
        "by_proxy": int(tested["proxy_r2"].notna().sum()),
        "untested": table["status"][~table["status"].isin(TESTED)].value_counts().to_dict(),
        "same_sign": n - n_reversed,
        "expected_same_sign": float(tested["chance_of_same_sign"].sum()),
        "replicated": int((tested["status"] == "replicated").sum()),
        "expected_replicated": float(tested["chance_of_replicating"].sum()),
    }
    if not n:
        return totals
    # Half of the false leads reverse. Clopper and Pearson's interval is that of the share.
    lowest = betaincinv(n_reversed, n - n_reversed + 1, 0.025) if n_reversed else 0
    highest = betaincinv(n_reversed + 1, n - n_reversed, 0.975) if n_reversed < n else 1
    return totals | {
        "fdr_from_signs": min(2 * n_reversed / n, 1),
        "fdr_from_signs_interval": [min(2 * float(each), 1) for each in (lowest, highest)],
        "stated_fdr": _stated_fdr(earlier),
    }
