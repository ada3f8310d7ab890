rule questions:
    """Test given variants under the saved fits: look-ups, an earlier run's leads, and subgroups."""
    input:
        ANALYSIS_INPUTS,
        SAVED_FITS,
        ancient(str(LAYOUT.questions)),
    output:
        str(PLAN.result("questions", "{batch}")),
    log:
        f"{LOGS}/questions/{{batch}}.log",
    conda:
        "../envs/screen-trex.yaml"
    threads: PLAN.config["threads_per_job"]
    resources:
        **NEEDS.of("questions"),
    params:
        out=out_folder,
    shell:
        "python3 -m screen_trex.jobs questions {params.out:q}"
        " --batch={wildcards.batch:q} --threads {threads} 2> {log:q}"
