if MODEL:

    rule kinship_markers:
        """Pick the common, unlinked variants, and lay their calls out by sample."""
        input:
            ancient(GENOTYPES),
            ancient(str(LAYOUT.phenotypes_ready)),
            ancient(LINKAGE),
        output:
            str(PLAN.markers),
        log:
            f"{LOGS}/kinship_markers.log",
        conda:
            "../envs/screen-trex.yaml"
        threads: 1
        resources:
            **NEEDS.of("markers"),
        params:
            out=out_folder,
        shell:
            "python3 -m screen_trex.jobs kinship_markers {params.out:q} 2> {log:q}"

    rule kinship:
        """Find the close relatives in one block of all pairs of samples."""
        input:
            ancient(str(PLAN.markers)),
            ancient(str(LAYOUT.plan)),
        output:
            str(PLAN.pairs("{block}")),
        log:
            f"{LOGS}/kinship/{{block}}.log",
        conda:
            "../envs/screen-trex.yaml"
        threads: PLAN.config["threads_per_job"]
        resources:
            **NEEDS.of("kinship"),
        params:
            out=out_folder,
        shell:
            "python3 -m screen_trex.jobs kinship {params.out:q} --block={wildcards.block:q} --threads {threads} 2> {log:q}"

    rule relatedness:
        """Look for population structure, and choose and prepare the model for the cohort."""
        input:
            ancient([str(PLAN.pairs(block)) for block in range(PLAN.kinship_blocks)]),
            ancient(str(PLAN.markers)),
            ancient(str(LAYOUT.plan)),
        output:
            MODEL,
        log:
            f"{LOGS}/relatedness.log",
        conda:
            "../envs/screen-trex.yaml"
        threads: 1
        resources:
            **NEEDS.of("relatedness"),
        params:
            out=out_folder,
        shell:
            "python3 -m screen_trex.jobs relatedness {params.out:q} 2> {log:q}"
