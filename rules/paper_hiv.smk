rule paper_hiv_selectors:
    """Run our selectors, BH and BY on each drug of a class."""
    input:
        lambda wildcards: PAPER.hiv_files(wildcards.drug_class),
    output:
        PAPER.run_file("hiv/selectors/{drug_class}.tsv"),
    log:
        PAPER.path("logs/hiv/selectors/{drug_class}.log"),
    wildcard_constraints:
        drug_class="[A-Z]+",
    conda:
        "../envs/screen-trex.yaml"
    resources:
        **NEEDS.fixed(megabytes=1000, minutes=120),
    params:
        settings=lambda wildcards: PAPER.settings("hiv"),
    shell:
        "python3 -m screen_trex.paper hiv-selectors --drug-class {wildcards.drug_class}"
        " --files {input:q} --out {output:q} --settings {params.settings:q} > {log:q} 2>&1"


rule paper_hiv_knockoffs:
    """Run the fixed-X knockoff filters on each drug of a class."""
    input:
        lambda wildcards: PAPER.hiv_files(wildcards.drug_class),
    output:
        PAPER.run_file("hiv/knockoffs/{drug_class}.tsv"),
    log:
        PAPER.path("logs/hiv/knockoffs/{drug_class}.log"),
    wildcard_constraints:
        drug_class="[A-Z]+",
    conda:
        "../envs/knockoffs.yaml"
    resources:
        **NEEDS.fixed(megabytes=1000, minutes=120),
    params:
        settings=lambda wildcards: PAPER.settings("hiv"),
    shell:
        "python3 -m screen_trex.paper hiv-knockoffs --drug-class {wildcards.drug_class}"
        " --files {input:q} --out {output:q} --settings {params.settings:q} > {log:q} 2>&1"


rule paper_hiv_summary:
    """Write Table II and draw Figure 3."""
    input:
        lambda wildcards: PAPER.hiv_runs(),
    output:
        table=PAPER.path("hiv.tsv"),
        beside=PAPER.outputs("hiv", "tex pdf png"),
        selections=PAPER.outputs("hiv_selections", "tsv tex"),
    log:
        PAPER.path("logs/hiv/summary.log"),
    conda:
        "../envs/screen-trex.yaml"
    resources:
        **NEEDS.fixed(megabytes=1000, minutes=20),
    shell:
        "python3 -m screen_trex.paper hiv-summary --runs {input:q}"
        " --out {output.table:q} > {log:q} 2>&1"
