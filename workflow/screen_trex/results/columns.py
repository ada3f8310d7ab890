"""The result tables' columns and their types, in order. docs/outputs.md says what they mean."""

SUMMARY = {
    "phenotype": "str",
    "status": "str",
    "reason": "str",
    "method": "str",
    "trait_type": "str",
    "n": "int64",
    "n_cases": "Int64",
    "n_variants": "int64",
    "n_loci": "int64",
    "n_loci_ordinary": "Int64",
    "fdr": "float64",
    "fdr_ordinary": "float64",
    "fdr_confidence": "float64",
    "expected_false_loci": "float64",
    "lambda_gc": "float64",
    "seconds": "float64",
    "passes": "int64",
    "warnings": "str",
}
# These follow the counts of QC, in the summary and in the null controls.
MODEL = {
    "relatedness": "str",
    "paths": "str",
    "variance_genome": "float64",
    "variance_close_relatives": "float64",
    "relatedness_reason": "str",
}
REGION = {"phenotype_chromosome": "str", "phenotype_start": "Int64", "phenotype_end": "Int64"}
OF_TRAITS = {"run_false_loci": "float64", "summary_statistics": "str", **REGION}
OF_TRAITS |= {"q_value": "float64", "inverse_normal": "str", "warning_codes": "str"}
OF_CONTROLS = {"kind": "str", "warning_codes": "str"}
# Counts of QC that came after release 0.4, and so follow its columns.
LATER_FILTERS = {"removed_strand": "Int64"}
OF_TRAITS |= LATER_FILTERS
OF_CONTROLS |= LATER_FILTERS
CIS_OF_CONTROLS = {"cis_p_value": "float64", "n_cis_variants": "Int64"}
CIS_OF_TRAITS = {"cis_p_value": "float64", "cis_q_value": "float64", "n_cis_variants": "Int64"}
CIS_OF_TRAITS |= {"n_cis_loci": "Int64", "cis_group": "str", "cis_reason": "str"}
# `cis_loci` has these after the columns of `loci`.
OF_CIS_LOCI = {"signal": "int64", "signal_p_value": "float64", "cis_group": "str"}
GENOME_WIDE = "genome_wide"  # the `analysis` of a set or a shared signal, unless that is "cis"
NOTICES = dict.fromkeys(("phenotype", "kind", "code", "fields", "message"), "str")

VARIANT = {
    "variant_id": "str",
    "chromosome": "str",
    "base_pair_location": "int64",
    "effect_allele": "str",
    "other_allele": "str",
}
EFFECT = dict.fromkeys(
    ("effect_allele_frequency", "beta", "standard_error", "neg_log_10_p_value"), "float64"
)
ODDS = dict.fromkeys(("odds_ratio", "ci_lower", "ci_upper"), "float64")
GENE = {"nearest_gene": "str", "gene_distance": "Int64"}
SETS_OF_LOCUS = {"n_credible_sets": "Int64", "no_set_reason": "str"}
NORMAL_SCORES = dict.fromkeys(("normal_score_beta", "normal_score_standard_error"), "float64")
JOINT = dict.fromkeys(
    ("joint_beta", "joint_standard_error", "joint_neg_log_10_p_value", "variance_explained"),
    "float64",
)
DISCOVERIES = {
    "phenotype": "str",
    "locus": "int64",
    "lead": "bool",
    **VARIANT,
    **EFFECT,
    "votes": "int64",
    "proxies": "str",
    "info": "float64",
    **GENE,
    "q_value": "float64",
    **ODDS,
    "firth": "boolean",
    "effect_allele_frequency_cases": "float64",
    "effect_allele_frequency_controls": "float64",
    "conditional_beta": "float64",
    "conditional_standard_error": "float64",
    "conditional_neg_log_10_p_value": "float64",
    "conditional_odds_ratio": "float64",
    "conditional_hazard_ratio": "float64",
    "hazard_ratio": "float64",
    "distance_to_phenotype": "Int64",
    **SETS_OF_LOCUS,
    **NORMAL_SCORES,
    **JOINT,
}
# The phenome-wide list is not made by votes.
PHENOME_VARIANTS = {name: kind for name, kind in DISCOVERIES.items() if name != "votes"}
CREDIBLE_SETS = {
    "phenotype": "str",
    "locus": "int64",
    "credible_set": "int64",
    "variant_id": "str",
    "chromosome": "str",
    "base_pair_location": "int64",
    "pip": "float64",
    "effect_allele": "str",
    "other_allele": "str",
    "direction": "int64",
    "analysis": "str",
}
SHARED_SIGNALS = {
    "phenotype_1": "str",
    "credible_set_1": "int64",
    "phenotype_2": "str",
    "credible_set_2": "int64",
    "variant_id": "str",
    "probability_shared": "float64",
    **VARIANT,
    **dict.fromkeys(("direction_1", "direction_2", "locus_1", "locus_2"), "int64"),
    "analysis": "str",
}

# Which of a proxy's alleles goes with its lead's effect allele, so that another cohort can use it.
OF_PROXIES = {"direction": "Int64", "effect_allele_frequency": "float64"}
# What a test of a given variant gives. `reason` is empty unless it could not be tested.
ANSWER = {
    **EFFECT,
    "n": "Int64",
    **ODDS,
    "hazard_ratio": "float64",
    **NORMAL_SCORES,
    "reason": "str",
}
LOOK_UPS = {
    "phenotype": "str",
    **VARIANT,
    **EFFECT,
    "n": "Int64",
    "q_value": "float64",
    "scale": "str",
}
LOOK_UPS |= {**ANSWER, "chosen_here": "bool"}
REPLICATION = {
    "phenotype": "str",
    "locus": "int64",
    **VARIANT,
    "status": "str",
    **{f"discovery_{name}": kind for name, kind in EFFECT.items()},
    "discovery_q_value": "float64",
    "discovery_scale": "str",
    **EFFECT,
    "n": "Int64",
    "q_value": "float64",
    "scale": "str",
    **ANSWER,
    "tested_variant_id": "str",
    "tested_chromosome": "str",
    "tested_position": "Int64",
    "proxy_r2": "float64",
    "alleles": "str",
    "chance_of_same_sign": "float64",
    "chance_of_replicating": "float64",
}
HETEROGENEITY = {
    "phenotype": "str",
    "locus": "int64",
    **VARIANT,
    "column": "str",
    "group": "str",
    **EFFECT,
    "n": "Int64",
    "difference_neg_log_10_p_value": "float64",
    "q_value": "float64",
    "scale": "str",
    **ANSWER,
}
QUESTIONS = {"look_ups": LOOK_UPS, "replication": REPLICATION, "heterogeneity": HETEROGENEITY}
GENE_TESTS = {
    **dict.fromkeys(("phenotype", "gene", "chromosome"), "str"),
    **dict.fromkeys(("start", "end"), "int64"),
    "mask": "str",
    **dict.fromkeys(("n", "n_variants", "n_carriers"), "int64"),
    "n_case_carriers": "Int64",
    **dict.fromkeys(("beta", "standard_error", "neg_log_10_p_value", "q_value"), "float64"),
    **ODDS,
    "hazard_ratio": "float64",
    "firth": "boolean",
    "mask_neg_log_10_p_value": "float64",
    "marginal_neg_log_10_p_value": "float64",
    "lead_variant_id": "str",
    "lead_position": "int64",
    "effect_allele": "str",
    "other_allele": "str",
    "lead_n_carriers": "int64",
    "neg_log_10_p_value_without_lead": "float64",
    **NORMAL_SCORES,
}
