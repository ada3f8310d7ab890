rule aggregate:
    """Gather every phenotype's result into the tables."""
    input:
        descriptions,
        answers,
        cis_results,
        STATISTICS,
        GENE_RESULTS,
        str(LAYOUT.triage),
        str(LAYOUT.pool),
        str(LAYOUT.q_values),
        str(LAYOUT.questions),
        GENOTYPES,
        ancient([LINKAGE, MODEL] if MODEL else [LINKAGE]),
        str(LAYOUT.phenotypes_ready),
    output:
        report(
            str(LAYOUT.out / "summary.tsv"),
            caption="../workflow/report/summary.rst",
            category="Tables",
        ),
        report(
            str(LAYOUT.out / "loci.tsv"),
            caption="../workflow/report/loci.rst",
            category="Tables",
        ),
        report(
            str(LAYOUT.out / "discoveries.tsv"),
            caption="../workflow/report/discoveries.rst",
            category="Tables",
        ),
        report(
            str(LAYOUT.out / "null_controls.tsv"),
            caption="../workflow/report/null_controls.rst",
            category="Tables",
        ),
        [
            str(LAYOUT.out / f"{name}.tsv")
            for name in layout.TABLES
            if name not in ("summary", "loci", "discoveries", "null_controls")
        ],
        [path for path in TABLES if path.endswith(".parquet")],
        str(LAYOUT.run),
    log:
        f"{LOGS}/aggregate.log",
    localrule: True
    conda:
        "../envs/screen-trex.yaml"
    threads: 1
    resources:
        **NEEDS.of("tables"),
    params:
        out=out_folder,
    shell:
        "python3 -m screen_trex.jobs aggregate {params.out:q} 2> {log:q}"


rule html_report:
    """Write the report, which opens offline."""
    input:
        TABLES,
        str(LAYOUT.run),
        str(LAYOUT.triage),
        str(LAYOUT.pool),
        str(LAYOUT.phenotypes_ready),
        [str(LAYOUT.scores)] if DEMO else [],
    output:
        report(str(LAYOUT.report), caption="../workflow/report/report.rst", category="Report"),
    log:
        f"{LOGS}/html_report.log",
    localrule: True
    conda:
        "../envs/screen-trex.yaml"
    threads: 1
    resources:
        **NEEDS.of("tables"),
    params:
        out=out_folder,
    shell:
        "python3 -m screen_trex.jobs report {params.out:q} 2> {log:q}"


rule finish:
    """Fail the run if a phenotype failed; otherwise clear superseded files."""
    input:
        str(LAYOUT.report),
        str(LAYOUT.run),
        str(LAYOUT.triage),
        str(LAYOUT.pool),
        str(LAYOUT.phenotypes_ready),
    output:
        str(LAYOUT.finished),
    log:
        f"{LOGS}/finish.log",
    localrule: True
    conda:
        "../envs/screen-trex.yaml"
    threads: 1
    resources:
        **NEEDS.of("small"),
    params:
        out=out_folder,
    shell:
        "python3 -m screen_trex.jobs finish {params.out:q} 2> {log:q}"
