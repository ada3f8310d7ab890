rule screen:
    """Run both screens on a phenotype, or on a batch that shares its passes."""
    input:
        ANALYSIS_INPUTS,
    output:
        str(PLAN.result("screen", "{batch}")),
    log:
        f"{LOGS}/screen/{{batch}}.log",
    conda:
        "../envs/screen-trex.yaml"
    threads: PLAN.config["threads_per_job"]
    resources:
        **NEEDS.of("screen"),
    params:
        out=out_folder,
    shell:
        "python3 -m screen_trex.jobs screen {params.out:q}"
        " --batch={wildcards.batch:q} --threads {threads} 2> {log:q}"


checkpoint triage:
    """List the phenotypes that need T-Rex."""
    input:
        SCREENS,
        STAMP,
        str(LAYOUT.phenotypes_ready),
    output:
        str(LAYOUT.triage),
    log:
        f"{LOGS}/triage.log",
    localrule: True
    conda:
        "../envs/screen-trex.yaml"
    threads: 1
    resources:
        **NEEDS.of("small"),
    params:
        out=out_folder,
    shell:
        "python3 -m screen_trex.jobs triage {params.out:q} 2> {log:q}"


rule trex:
    """Run the full T-Rex selector on what the screen left unresolved."""
    input:
        ANALYSIS_INPUTS,
    output:
        str(PLAN.result("trex", "{batch}")),
    log:
        f"{LOGS}/trex/{{batch}}.log",
    conda:
        "../envs/screen-trex.yaml"
    threads: PLAN.config["threads_per_job"]
    resources:
        **NEEDS.of("trex"),
    params:
        out=out_folder,
    shell:
        "python3 -m screen_trex.jobs trex {params.out:q}"
        " --batch={wildcards.batch:q} --threads {threads} 2> {log:q}"


rule summary_statistics:
    """Write every variant's statistics, for the traits that ask for them."""
    input:
        ANALYSIS_INPUTS,
    output:
        str(PLAN.result("statistics", "{batch}")),
    log:
        f"{LOGS}/statistics/{{batch}}.log",
    conda:
        "../envs/screen-trex.yaml"
    threads: PLAN.config["threads_per_job"]
    resources:
        **NEEDS.of("statistics"),
    params:
        out=out_folder,
    shell:
        "python3 -m screen_trex.jobs statistics {params.out:q}"
        " --batch={wildcards.batch:q} --threads {threads} 2> {log:q}"
