"""Where the modules and names of releases 0.1 and 0.3 are now."""

from trex_core.util.aliases import Aliases

_MODULES = {
    ("", "util"): "errors extras files installation startup",
    ("", "results"): "columns results=loading tables",
    ("", "config"): "config=resolving config_errors=errors overrides",
    ("analysis", "records"): "model=outcome",
    ("analysis", "qc"): "hardy_weinberg missingness qc=filters qc_warnings=warnings score_tails "
    "sex=alleles",
    ("analysis", "association"): "binary inflation marginal outliers transform",
    ("analysis", "loci"): "chains loci=grouping",
    ("analysis", "relatedness"): "ancestry markers relatedness=choice",
    ("inputs", "util"): "names",
    ("inputs", "inputs.common"): "chromosomes config=keys limits samples store text",
    ("inputs", "inputs.formats"): "filesets variants",
    ("inputs", "inputs.genotypes"): "alignment bed_rows converted genotypes=preparation headers "
    "kinship pieces sex sex_chromosomes",
    ("inputs", "inputs.phenotypes"): "answer_codes cells columns covariates "
    "phenotypes=preparation request traits",
    ("inputs", "inputs.genes"): "gene_files=files genes=index",
    ("jobs", "relatedness"): "relatedness=steps",
    ("pipeline", "util"): "locks",
    ("pipeline", "relatedness"): "relatedness=folder",
    ("pipeline", "analysis"): "controls study",
    ("pipeline", "outputs"): "gwas_ssf statistics_files variant_tables",
    ("pipeline", "launch"): "parsing=snakefile",
}
_NAMES = {
    ("analysis.discoveries", "analysis.discoveries"): "Columns=Fields",
    ("analysis.marginal", "association.marginal"): "Effects=Associations",
    ("analysis.marginal", "trex_core"): "t_statistics",
    ("analysis.markers", "qc.filters"): "common_variants",
    ("analysis.model", "records.cohort"): "Cohort FEMALE MALE MOST_SAMPLES_FOR_DENSE UNKNOWN_SEX",
    ("analysis.model", "records.discovery"): "Discovery Proxy",
    ("analysis.model", "records.settings"): "LociSettings QcSettings Settings",
    ("analysis.model", "records.trait"): "Trait",
    ("analysis.model", "relatedness.ancestry"): "MOST_AXES takes_axes",
    ("analysis.qc", "qc.hardy_weinberg"): "fails_hardy_weinberg",
    ("analysis.score_tails", "trex_core.util.distributions"): "z_of",
    ("analysis.sex", "analysis.sex_covariate"): "with_sex",
    ("inputs.config", "inputs.common.keys"): "Options=ReadOptions",
    ("inputs.formats.vcf", "inputs.formats.vcf_fields"): "DOSAGE_SLACK MISSING_ALLELE NO_ALLELE",
    ("inputs.genotypes", "inputs.genotypes.headers"): "READERS",
    ("inputs.tables.delimited", "inputs.tables.splitting"): "PREVIEW_CHARACTERS",
    ("inputs.tables.base", "inputs.tables.base"): "Columns=TableColumns",
    ("jobs.aggregate", "analysis.run_wide"): "Record",
    ("paper.plan", "paper.plan"): "Plan=PaperPlan",
    ("paper.selection", "paper.selection"): "Selection=MethodResult",
}
ALIASES = Aliases("screen_trex", _MODULES, _NAMES)
