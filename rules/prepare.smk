rule plan:
    """Save the resolved config and each job's phenotypes, for the other jobs to read."""
    output:
        plan=str(LAYOUT.plan),
        stamp=STAMP,
    log:
        f"{LOGS}/plan.log",
    localrule: True
    conda:
        "../envs/screen-trex.yaml"
    threads: 1
    resources:
        **NEEDS.of("small"),
        # Not among the params, whose change would rerun this job and all that follow it.
        capacity=f"{CAPACITY.cores},{CAPACITY.mem_mb},{CAPACITY.cluster_jobs}",
    params:
        out=out_folder,
        config=lambda wildcards: json.dumps(PLAN.config, sort_keys=True),
    shell:
        "printf %s {params.config:q} |"
        " python3 -m screen_trex.jobs plan {params.out:q} --stamp={output.stamp:q}"
        " --capacity={resources.capacity:q} 2> {log:q}"


if PLAN.pieces:

    rule convert:
        """Convert a file of genotypes, or a range of a large one."""
        input:
            source_files(GENOTYPE_FILES),
            ancient(str(LAYOUT.plan)),
        output:
            str(PLAN.piece_done("{piece}")),
        log:
            f"{LOGS}/convert/{{piece}}.log",
        conda:
            "../envs/screen-trex.yaml"
        threads: 1
        resources:
            **NEEDS.of("convert"),
        params:
            out=out_folder,
        shell:
            "python3 -m screen_trex.jobs convert {params.out:q} --piece={wildcards.piece:q} 2> {log:q}"


rule prepare_genotypes:
    """Index PLINK 1 files in place, or join the converted pieces of another format."""
    input:
        source_files(GENOTYPE_FILES),
        ancient([str(PLAN.piece_done(piece)) for piece in PLAN.own_pieces()]),
        ancient(str(LAYOUT.plan)),
    output:
        GENOTYPES,
    log:
        f"{LOGS}/prepare_genotypes.log",
    conda:
        "../envs/screen-trex.yaml"
    threads: 1
    resources:
        **NEEDS.of("genotypes"),
    params:
        out=out_folder,
    shell:
        "python3 -m screen_trex.jobs prepare_genotypes {params.out:q} 2> {log:q}"


rule prepare_phenotypes:
    """Read the tables once, into columns in the genotypes' sample order."""
    input:
        source_files(TABLE_FILES),
        # Every screen waits for this rule, so annotations that do not fit stop the run early.
        ANNOTATED,
        GENOTYPES,
        STAMP,
    output:
        str(LAYOUT.phenotypes_ready),
    log:
        f"{LOGS}/prepare_phenotypes.log",
    conda:
        "../envs/screen-trex.yaml"
    threads: 1
    resources:
        **NEEDS.of("phenotypes"),
    params:
        out=out_folder,
    shell:
        "python3 -m screen_trex.jobs prepare_phenotypes {params.out:q} 2> {log:q}"


rule linkage:
    """Measure how far linkage reaches, and how many null loci a null variant stands for."""
    input:
        ancient(GENOTYPES),
        ancient(str(LAYOUT.phenotypes_ready)),
        ancient(str(LAYOUT.compiled)),
    output:
        LINKAGE,
    log:
        f"{LOGS}/linkage.log",
    conda:
        "../envs/screen-trex.yaml"
    threads: 1
    resources:
        **NEEDS.of("linkage"),
    params:
        out=out_folder,
    shell:
        "python3 -m screen_trex.jobs linkage {params.out:q} 2> {log:q}"


if PLAN.components:

    rule principal_components:
        """Compute the ancestry components that every phenotype takes as covariates."""
        input:
            ancient(GENOTYPES),
            ancient(str(LAYOUT.phenotypes_ready)),
            ancient(LINKAGE),
        output:
            str(PLAN.components),
        log:
            f"{LOGS}/principal_components.log",
        conda:
            "../envs/screen-trex.yaml"
        threads: PLAN.config["threads_per_job"]
        resources:
            **NEEDS.of("components"),
        params:
            out=out_folder,
        shell:
            "python3 -m screen_trex.jobs principal_components {params.out:q} --threads {threads} 2> {log:q}"


rule warm_up:
    """Compile the kernels once, instead of in every job that starts at the same time."""
    output:
        str(LAYOUT.compiled),
    log:
        f"{LOGS}/warm_up.log",
    conda:
        "../envs/screen-trex.yaml"
    threads: 1
    resources:
        **NEEDS.of("small"),
    params:
        out=out_folder,
    shell:
        "python3 -m screen_trex.jobs warm_up {params.out:q} 2> {log:q}"
