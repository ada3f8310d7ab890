if RARE and RARE.pieces:

    rule convert_rare_variants:
        """Convert a file of the rare variants' own genotypes, or a range of a large one."""
        input:
            source_files(RARE_FILES),
            ancient(str(LAYOUT.plan)),
        output:
            str(RARE.piece_done("{piece}")),
        log:
            f"{LOGS}/convert_rare_variants/{{piece}}.log",
        conda:
            "../envs/screen-trex.yaml"
        threads: 1
        resources:
            **NEEDS.of("convert_rare_variants"),
        params:
            out=out_folder,
        shell:
            "python3 -m screen_trex.jobs convert_rare_variants {params.out:q}"
            " --piece={wildcards.piece:q} 2> {log:q}"


if RARE:

    rule match_annotations:
        """Find the annotated variants in the genotypes, and refuse files that disagree."""
        input:
            source_files(RARE_FILES),
            ancient(RARE_PIECES),
            ancient(GENOTYPES),
            ancient(str(LAYOUT.compiled)),
            ancient(str(LAYOUT.plan)),
        output:
            str(RARE.annotated / "manifest.json"),
        log:
            f"{LOGS}/match_annotations.log",
        conda:
            "../envs/screen-trex.yaml"
        threads: 1
        resources:
            **NEEDS.of("match_annotations"),
        params:
            out=out_folder,
        shell:
            "python3 -m screen_trex.jobs match_annotations {params.out:q}" " 2> {log:q}"

    rule masks:
        """Build the masks of one stretch of the genome, as lists of carriers."""
        input:
            ancient(ANNOTATED),
            ancient(str(LAYOUT.phenotypes_ready)),
        output:
            str(RARE.masks("{piece}") / "manifest.json"),
        log:
            f"{LOGS}/masks/{{piece}}.log",
        conda:
            "../envs/screen-trex.yaml"
        threads: 1
        resources:
            **NEEDS.of("masks"),
        params:
            out=out_folder,
        shell:
            "python3 -m screen_trex.jobs masks {params.out:q}"
            " --piece={wildcards.piece:q} 2> {log:q}"

    rule genes:
        """Test every gene in some phenotypes, under the models that their screens saved."""
        input:
            ANALYSIS_INPUTS,
            ancient(MASKS),
            screens_for("genes"),
        output:
            str(PLAN.result("genes", "{batch}")),
        log:
            f"{LOGS}/genes/{{batch}}.log",
        conda:
            "../envs/screen-trex.yaml"
        threads: PLAN.config["threads_per_job"]
        resources:
            **NEEDS.of("genes"),
        params:
            out=out_folder,
        shell:
            "python3 -m screen_trex.jobs genes {params.out:q}"
            " --batch={wildcards.batch:q} --threads {threads} 2> {log:q}"

    rule pool_gene_tests:
        """Give the genes of all phenotypes one q-value."""
        input:
            GENE_TESTS,
            ancient(str(LAYOUT.phenotypes_ready)),
        output:
            str(RARE.gene_list),
        log:
            f"{LOGS}/pool_gene_tests.log",
        localrule: True
        conda:
            "../envs/screen-trex.yaml"
        threads: 1
        resources:
            **NEEDS.of("tables"),
        params:
            out=out_folder,
        shell:
            "python3 -m screen_trex.jobs pool_gene_tests {params.out:q}" " 2> {log:q}"

    rule gene_effects:
        """Give some phenotypes' listed genes their effects and their lead variants."""
        input:
            ANALYSIS_INPUTS,
            ancient(MASKS),
            screens_for("gene_effects"),
            str(RARE.gene_list),
        output:
            str(PLAN.result("gene_effects", "{batch}")),
        log:
            f"{LOGS}/gene_effects/{{batch}}.log",
        conda:
            "../envs/screen-trex.yaml"
        threads: PLAN.config["threads_per_job"]
        resources:
            **NEEDS.of("gene_effects"),
        params:
            out=out_folder,
        shell:
            "python3 -m screen_trex.jobs gene_effects {params.out:q}"
            " --batch={wildcards.batch:q} --threads {threads} 2> {log:q}"
