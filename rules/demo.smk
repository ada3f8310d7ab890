rule demo_cohort:
    """Simulate the cohort that a config without genotypes and phenotypes stands for."""
    output:
        DEMO_FILES,
        str(LAYOUT.cohort / "truth.tsv"),
    log:
        f"{LOGS}/demo_cohort.log",
    localrule: True
    conda:
        "../envs/screen-trex.yaml"
    threads: 1
    resources:
        **NEEDS.of("small"),
    params:
        out=out_folder,
    shell:
        "python3 -m screen_trex.jobs demo_cohort {params.out:q} 2> {log:q}"


rule demo_scores:
    """Score the demo's discoveries against the truth."""
    input:
        TABLES,
        str(LAYOUT.cohort / "truth.tsv"),
    output:
        report(str(LAYOUT.scores), caption="../workflow/report/scores.rst", category="Demo"),
    log:
        f"{LOGS}/demo_scores.log",
    localrule: True
    conda:
        "../envs/screen-trex.yaml"
    threads: 1
    resources:
        **NEEDS.of("small"),
    params:
        out=out_folder,
    shell:
        "python3 -m screen_trex.jobs demo_scores {params.out:q} 2> {log:q}"
