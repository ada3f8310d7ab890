"""The sentence for each code. A function's parameters are the notice's fields.

The tables join a trait's warnings with semicolons, so no sentence holds one.
"""

from collections.abc import Callable, Mapping, Sequence

from screen_trex.records.notice import Code, Notice
from screen_trex.records.result import TraitResult
from screen_trex.util.names import counted, quoted

QC_REMOVED = "QC removed"
UNREPORTED = "Unreported signal"
UNMODELLED = "the trait follows population structure or relatedness that is not in the model"
MODEL_THEM = "Set relatedness to auto, which models both."
# The config key that sets each filter.
FILTER_KEYS = {
    "call_rate": "qc.min_call_rate",
    "maf": "qc.min_maf",
    "mac": "qc.min_mac",
    "hwe": "qc.min_hwe_p",
    "missingness": "qc.min_missingness_p",
    "ploidy": "sample_sex",
    "info": "qc.min_info",
    "strand": "qc.check_strand",
}
_BY_FILTER = {name: f"by {key}" for name, key in FILTER_KEYS.items()} | {
    "constant": "for not varying",
    "ploidy": "because their ploidy is unknown without sample_sex",
}
_INFLATION_CAUSES = {
    "unmodelled": UNMODELLED,
    "identical_relatives": (
        "relatives have nearly the same values, which no model can tell from genes"
    ),
    "unexplained": "neither the strong loci nor many weak ones explain it",
}
_INFLATION_REMEDIES = {
    "auto": MODEL_THEM,
    "dense": "Set relatedness to dense.",
    "split": "Analyse each ancestry or site by itself, or leave out the largest families.",
    "covariate": "If families or lines share a batch, a site or a date, make that a covariate.",
}
_FITS = {
    "logistic": "The logistic regression",
    "cox": "The Cox regression",
    "ordinal": "The ordinal regression",
    "reml": "The estimate of the variance components (REML)",
    "fine_mapping": "Fine-mapping",
}
_GIVE_TIMES = "Give each censored sample the time at which it was last seen without the event"
_NAMED = 3


def sentence(notice: Notice) -> str:
    """A notice that an earlier release stored as text keeps that text."""
    if "text" in notice.fields:
        return notice.fields["text"]
    return WORDING[notice.code](**notice.fields)


def reason_of(result: TraitResult) -> str:
    """Why a trait has no selection; empty if it has one."""
    if result.failure is not None:
        return result.failure
    if result.skipped:
        return sentence(result.skipped)
    return "" if result.selected else "neither screen's FDR estimate lies within fdr_bounds"


def _by_filter(removed: Mapping[str, int]) -> str:
    ranked = sorted(removed, key=lambda name: -removed[name])
    return ", ".join(f"{removed[name]:,} {_BY_FILTER[name]}" for name in ranked if removed[name])


def _first_few(names: Sequence[str], count: int | None = None) -> str:
    rest = (len(names) if count is None else count) - len(names[:_NAMED])
    return ", ".join(names[:_NAMED]) + (f" and {rest:,} more" if rest else "")


def _too_few_variants(n_kept: int, n_variants: int, removed: Mapping[str, int]) -> str:
    left = f"next to no variant passes QC: {n_kept:,} of {n_variants:,}"
    return f"{left if n_kept else 'no variant passes QC'} (removed: {_by_filter(removed)})"


def _suspect_codes(values: Sequence[float]) -> str:
    *first, last = (f"{each:.10g}" for each in values)
    listed = " and ".join(filter(None, [", ".join(first), last]))
    return (
        f"{listed} read as a value, though it stands apart from the rest as a survey's answer code "
        "does. If it means missing, list it in inputs.missing_values or under per_trait"
    )


def _outliers(n_samples: int, share: float, ranked: bool) -> str:
    who = "a single sample holds" if n_samples == 1 else f"{n_samples:,} samples hold"
    if ranked:
        return (
            f"Outliers: {who} {share:.0%} of the trait's variance, which distorts beta but "
            "not the selection. Correct any slip of units or typing, or list any code in "
            "missing_values."
        )
    return (
        f"Outliers: {who} {share:.0%} of the trait's variance, which costs power and distorts "
        "lambda_gc. Correct any slip of units or typing, list any code in missing_values, or set "
        "inverse_normal (under per_trait for this trait alone)."
    )


def _many_variants(n_removed: int, n_variants: int, removed: Mapping[str, int]) -> str:
    share = f"{n_removed:,} of {n_variants:,} variants ({n_removed / n_variants:.0%})"
    return f"{QC_REMOVED} {share}: {_by_filter(removed)}."


def _chromosomes(
    chromosomes: Sequence[str], n_removed: int, n_variants: int, removed: Mapping[str, int]
) -> str:
    return (
        f"{QC_REMOVED} most of chromosome {_first_few(chromosomes)}, "
        f"{n_removed:,} of {n_variants:,} variants: {_by_filter(removed)}."
    )


def _uneven_imputation(removed: Mapping[str, int]) -> str:
    return (
        f"{QC_REMOVED} {counted(removed['missingness'], 'variant')} by qc.min_missingness_p whose "
        "imputation quality follows the trait, as when cases and controls were typed on different "
        "arrays and imputed apart. Other loci may be artefacts too: impute everyone from the "
        "variants that the arrays share."
    )


def _strand_flips(places: Sequence[str], removed: Mapping[str, int]) -> str:
    return (
        f"{QC_REMOVED} {counted(removed['strand'], 'variant')} by qc.check_strand, at "
        f"{_first_few(places, removed['strand'])}, whose LD with nearby variants has opposite "
        "signs in the affected and the unaffected, as when they were typed apart on different "
        "strands. A flipped variant without such LD passes, so other loci may be artefacts too: "
        "align the strands, or list the A/T and C/G variants in remove_variants."
    )


def _strong_hits(n_hits: int, places: Sequence[str], removed: Mapping[str, int]) -> str:
    what = "a strong hit" if n_hits == 1 else f"{n_hits:,} strong hits"
    return (
        f"{QC_REMOVED} {what}, at {_first_few(places, n_hits)}: {_by_filter(removed)}. "
        "Check the calls there, and lower that key if they are sound."
    )


def inflation_sentence(lambda_gc: float, cause: str, remedy: str) -> str:
    return (
        f"Genomic inflation factor {lambda_gc:.2f}: {cause}, so the stated FDR may be too low. "
        + remedy
    )


def _inflation(lambda_gc: float, cause: str, remedy: str) -> str:
    return inflation_sentence(lambda_gc, _INFLATION_CAUSES[cause], _INFLATION_REMEDIES[remedy])


def _unreported_signal(
    places: Sequence[str], neg_log_10_p_value: float, covariate: str | None, model: str | None
) -> str:
    """A `covariate` that we added, or the `model`, may have taken the strongest signal away."""
    cause = "the selector passed it over. Look at its plot, and try a higher target_fdr"
    if covariate or model:
        taker = (
            f"the covariate {quoted(covariate)}"
            if covariate
            else f"the {model} model for relatives"
        )
        cause = f"{taker} took it away. That is right only if it is due to confounding"
    others = f" So it is at {', '.join(places[1:])}." if len(places) > 1 else ""
    return (
        f"{UNREPORTED}: the variant at {places[0]} has p < 1e-{int(neg_log_10_p_value)} given your "
        f"covariates alone, and no reported locus explains it: {cause}.{others}"
    )


def _not_converged(fit: str, n_variants: int = 0, loci: Sequence[int] = ()) -> str:
    start = f"{_FITS[fit]} did not converge"
    if loci:
        numbers = _first_few(list(map(str, loci)))
        return f"{start} for locus {numbers}, so the credible sets there are unreliable."
    if n_variants:
        return f"{start} for {counted(n_variants, 'variant')}, whose ratios are unreliable."
    if fit == "reml":
        return (
            f"{start}, so the model for relatives may fit badly. Check lambda_gc, and look for "
            "outliers in the trait."
        )
    return (
        f"{start} on the covariates alone, so this trait's results are unreliable. Look for a "
        "covariate that predicts the outcome almost perfectly."
    )


WORDING: dict[Code, Callable[..., str]] = {
    Code.NO_SAMPLES: lambda: "empty: no genotyped sample has a value and all covariates",
    Code.INFINITE_VALUES: lambda: "has infinite values",
    Code.TOO_FEW_SAMPLES: "too few samples: {n}, and qc.min_samples is {least}".format,
    Code.CONSTANT: "constant in its {n} samples".format,
    Code.TOO_FEW_CASES: "too few {group}: {n}, and qc.min_cases is {least}".format,
    Code.TOO_FEW_VARIANTS: _too_few_variants,
    Code.NO_POSITION: lambda: "has no position, from a BED file or from trait_positions",
    Code.CHROMOSOME_NOT_GENOTYPED: "lies on {chromosome}, which the genotypes lack".format,
    Code.NO_CIS_VARIANTS: lambda n_removed: (
        f"no variant in its cis window passes QC, of {n_removed:,}"
        if n_removed
        else "no variant lies in its cis window"
    ),
    Code.MINUS_NINE_MISSING: lambda n: f"{counted(n, 'value')} of -9 read as missing",
    Code.SUSPECT_CODES: _suspect_codes,
    Code.TWO_VALUES: (
        "has only the values {low:g} and {high:g}. Write them as 0 and 1 for a binary trait".format
    ),
    Code.NEARLY_BINARY: lambda value: (
        f"would be binary but for the value {value:g}. If that means missing, list it in "
        "inputs.missing_values"
    ),
    Code.NO_FOLLOW_UP: lambda n: f"{counted(n, 'sample')} left out, as follow-up ends at its entry",
    Code.NO_CENSORED_AT_RISK: lambda n_censored: (
        f"no censored sample is ever at risk ({counted(n_censored, 'sample')}), so the affected "
        f"are compared only with each other, and loci will be missed. {_GIVE_TIMES}"
    ),
    Code.CENSORED_WITHOUT_TIME: lambda n, n_censored: (
        f"{n:,} of the {n_censored:,} censored samples are never at risk, as their time is missing "
        f"or 0. {_GIVE_TIMES}"
    ),
    Code.COVARIATE_IS_TIME: lambda covariate: (
        f'the covariate "{covariate}" was dropped: it repeats the time itself, and would hide '
        "every locus. Adjust only for what was known when follow-up began"
    ),
    Code.COVARIATE_NEAR_TIME: lambda covariate: (
        f'the covariate "{covariate}" is nearly the time itself, which can hide loci. If it was '
        "measured at the end of follow-up, leave it out. If it is the age at entry, give it as "
        "`entry`"
    ),
    Code.SEX_ADDED: lambda: (
        "Sex was added to the covariates, because a sex chromosome is screened."
    ),
    Code.COVARIATE_DROPPED: (
        "Covariate {covariate} was dropped: it is constant or collinear in these samples.".format
    ),
    Code.OUTLIERS: _outliers,
    Code.QC_MANY_VARIANTS: _many_variants,
    Code.QC_CHROMOSOMES: _chromosomes,
    Code.QC_UNEVEN_IMPUTATION: _uneven_imputation,
    Code.QC_STRAND_FLIPS: _strand_flips,
    Code.QC_STRONG_HITS: _strong_hits,
    Code.INFLATION: _inflation,
    Code.UNREPORTED_SIGNAL: _unreported_signal,
    Code.NOT_CONVERGED: _not_converged,
    Code.GENES_NOT_TESTED: lambda code_of_reason, of: (
        "Its genes were not tested. Among the samples that have rare variants' genotypes, it is "
        f"skipped ({sentence(Notice(Code(code_of_reason), of))})."
    ),
    Code.GENES_WITHOUT_MODEL: lambda: (
        "Its genes were tested given the covariates alone. Without common variants to screen, "
        "neither relatives nor common signals are allowed for."
    ),
    Code.GENE_FIT_NOT_CONVERGED: lambda fit, n_genes: (
        f"{_FITS[fit]} did not converge for {counted(n_genes, 'gene')}, whose ratios are doubtful. "
        "Their p-values do not come from that fit."
    ),
    Code.SYNONYMOUS_INFLATED: lambda n, n_genes, level: (
        f"Synonymous masks are inflated: {n:,} of {n_genes:,} genes have p < {level:g}, where "
        f"{level * n_genes:.2g} are expected. The genes' q-values may be too low. Add the "
        "sequencing batch and more ancestry components to the covariates."
    ),
}
