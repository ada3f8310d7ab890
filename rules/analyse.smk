rule screen:
    """Run both screens on a phenotype, or on a batch that shares its passes, and save the fits."""
    input:
        ANALYSIS_INPUTS,
    output:
        result=str(PLAN.result("screen", "{batch}")),
        fits=str(PLAN.fits("{batch}")),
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
        FITS,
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


checkpoint pool:
    """Make the phenome-wide list from every phenotype's path, and list the loci to describe."""
    input:
        fallback_results,
        str(LAYOUT.triage),
        str(LAYOUT.phenotypes_ready),
        ancient([LINKAGE, MODEL] if MODEL else [LINKAGE]),
    output:
        requests=str(LAYOUT.pool),
        q_values=str(LAYOUT.q_values),
        questions=str(LAYOUT.questions),
    log:
        f"{LOGS}/pool.log",
    localrule: True
    conda:
        "../envs/screen-trex.yaml"
    threads: 1
    resources:
        **NEEDS.of("tables"),
    params:
        out=out_folder,
    shell:
        "python3 -m screen_trex.jobs pool {params.out:q} 2> {log:q}"


rule describe:
    """Give some phenotypes' loci their effects, proxies, credible sets and plots."""
    input:
        ANALYSIS_INPUTS,
        SAVED_FITS,
        ancient(str(LAYOUT.pool)),
    output:
        str(PLAN.result("describe", "{batch}")),
    log:
        f"{LOGS}/describe/{{batch}}.log",
    conda:
        "../envs/screen-trex.yaml"
    threads: PLAN.config["threads_per_job"]
    resources:
        **NEEDS.of("describe"),
    params:
        out=out_folder,
    shell:
        "python3 -m screen_trex.jobs describe {params.out:q}"
        " --batch={wildcards.batch:q} --threads {threads} 2> {log:q}"


rule summary_statistics:
    """Test every variant under the saved fits of the traits that ask for it."""
    input:
        ANALYSIS_INPUTS,
        screens_for_statistics,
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
