# The genome-wide screen's models are used, if there is one. `cis_windows` waits for them.
FITS_FOR_CIS = [] if PLAN.cis_only else [SAVED_FITS]


checkpoint cis_windows:
    """Find the variants around each trait, and put neighbouring traits into jobs."""
    input:
        SCREENS,
        FITS,
        STAMP,
        GENOTYPES,
        str(LAYOUT.phenotypes_ready),
        ancient([MODEL] if MODEL else []),
    output:
        str(LAYOUT.cis_windows),
    log:
        f"{LOGS}/cis_windows.log",
    localrule: True
    conda:
        "../envs/screen-trex.yaml"
    threads: 1
    resources:
        **NEEDS.of("tables"),
    params:
        out=out_folder,
    shell:
        "python3 -m screen_trex.jobs cis_windows {params.out:q} 2> {log:q}"


rule cis_scan:
    """Score some traits' windows, and the null responses in them, by distance from the trait."""
    input:
        ANALYSIS_INPUTS,
        FITS_FOR_CIS,
        ancient(str(LAYOUT.cis_windows)),
    output:
        result=str(PLAN.result("cis_scan", "{batch}")),
        evidence=str(PLAN.cis_evidence("{batch}")),
    log:
        f"{LOGS}/cis_scan/{{batch}}.log",
    conda:
        "../envs/screen-trex.yaml"
    threads: 1
    resources:
        **NEEDS.of("cis_scan"),
    params:
        out=out_folder,
    shell:
        "python3 -m screen_trex.jobs cis_scan {params.out:q} --batch={wildcards.batch:q} 2> {log:q}"


checkpoint cis_pool:
    """Learn the prior on distance, give each trait its q-value, and list those with a signal."""
    input:
        cis_scans,
        str(LAYOUT.cis_windows),
    output:
        str(LAYOUT.cis_pool),
    log:
        f"{LOGS}/cis_pool.log",
    localrule: True
    conda:
        "../envs/screen-trex.yaml"
    threads: 1
    resources:
        **NEEDS.of("tables"),
    params:
        out=out_folder,
    shell:
        "python3 -m screen_trex.jobs cis_pool {params.out:q} 2> {log:q}"


rule cis_signals:
    """Find some traits' independent cis signals, with their effects and credible sets."""
    input:
        ANALYSIS_INPUTS,
        FITS_FOR_CIS,
        ancient(str(LAYOUT.cis_pool)),
    output:
        str(PLAN.result("cis_signals", "{batch}")),
    log:
        f"{LOGS}/cis_signals/{{batch}}.log",
    conda:
        "../envs/screen-trex.yaml"
    threads: 1
    resources:
        **NEEDS.of("cis_signals"),
    params:
        out=out_folder,
    shell:
        "python3 -m screen_trex.jobs cis_signals {params.out:q} --batch={wildcards.batch:q} 2> {log:q}"
