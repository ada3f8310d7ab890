rule paper_gwas_panel:
    """Read the HapMap 3 panel, or simulate one with msprime."""
    input:
        lambda wildcards: PAPER.panel_files(),
    output:
        PAPER.run_file("gwas/panel.npz"),
    log:
        PAPER.path("logs/gwas/panel.log"),
    conda:
        "../envs/screen-trex.yaml"
    resources:
        **NEEDS.fixed(megabytes=1000, minutes=20),
    params:
        settings=lambda wildcards: PAPER.settings("panel"),
    shell:
        "python3 -m screen_trex.paper gwas-panel --files {input:q}"
        " --out {output:q} --settings {params.settings:q} > {log:q} 2>&1"


rule paper_gwas_check:
    """Compare the simulator's output with the panel and the risks asked for."""
    input:
        PAPER.run_file("gwas/panel.npz"),
    output:
        table=PAPER.path("simulator_check.tsv"),
        beside=PAPER.outputs("simulator_check", "tex pdf png"),
    log:
        PAPER.path("logs/gwas/check.log"),
    conda:
        "../envs/screen-trex.yaml"
    resources:
        **NEEDS.fixed(megabytes=2000, minutes=120),
    params:
        settings=lambda wildcards: PAPER.settings("check"),
    shell:
        "python3 -m screen_trex.paper gwas-check --panel {input:q}"
        " --out {output.table:q} --settings {params.settings:q} > {log:q} 2>&1"


rule paper_gwas_simulate:
    """Simulate a data set, then filter and prune its SNPs."""
    input:
        PAPER.run_file("gwas/panel.npz"),
    output:
        PAPER.run_file("gwas/data/{number}.npz"),
    log:
        PAPER.path("logs/gwas/simulate/{number}.log"),
    wildcard_constraints:
        number=r"\d+",
    conda:
        "../envs/screen-trex.yaml"
    resources:
        **NEEDS.fixed(megabytes=2000, minutes=60),
    params:
        settings=lambda wildcards: PAPER.settings("disease", "sample"),
    shell:
        "python3 -m screen_trex.paper gwas-simulate --panel {input:q} --number {wildcards.number}"
        " --out {output:q} --settings {params.settings:q} > {log:q} 2>&1"


rule paper_gwas_selectors:
    """Run both screens, T-Rex, Algorithm 1 and the workflow's default on a data set."""
    input:
        PAPER.run_file("gwas/data/{number}.npz"),
    output:
        PAPER.run_file("gwas/selectors/{number}.tsv"),
    log:
        PAPER.path("logs/gwas/selectors/{number}.log"),
    wildcard_constraints:
        number=r"\d+",
    conda:
        "../envs/screen-trex.yaml"
    resources:
        **NEEDS.fixed(megabytes=2000, minutes=20),
    params:
        settings=lambda wildcards: PAPER.settings("gwas"),
    shell:
        "python3 -m screen_trex.paper gwas-selectors --data {input:q}"
        " --out {output:q} --settings {params.settings:q} > {log:q} 2>&1"


rule paper_gwas_knockoffs:
    """Run model-X+ on a data set."""
    input:
        PAPER.run_file("gwas/data/{number}.npz"),
    output:
        PAPER.run_file("gwas/knockoffs/{number}.tsv"),
    log:
        PAPER.path("logs/gwas/knockoffs/{number}.log"),
    wildcard_constraints:
        number=r"\d+",
    conda:
        "../envs/knockoffs.yaml"
    resources:
        **NEEDS.fixed(megabytes=20000, minutes=360),
    params:
        settings=lambda wildcards: PAPER.settings("gwas_knockoffs"),
    shell:
        "python3 -m screen_trex.paper gwas-knockoffs --data {input:q}"
        " --out {output:q} --settings {params.settings:q} > {log:q} 2>&1"


rule paper_gwas_summary:
    """Write Table I and draw its figure."""
    input:
        lambda wildcards: PAPER.gwas_runs(),
    output:
        table=PAPER.path("simulated_gwas.tsv"),
        beside=PAPER.outputs("simulated_gwas", "tex pdf png"),
    log:
        PAPER.path("logs/gwas/summary.log"),
    conda:
        "../envs/screen-trex.yaml"
    resources:
        **NEEDS.fixed(megabytes=1000, minutes=20),
    shell:
        "python3 -m screen_trex.paper gwas-summary --runs {input:q}"
        " --out {output.table:q} > {log:q} 2>&1"
