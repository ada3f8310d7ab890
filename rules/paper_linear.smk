rule paper_linear_selectors:
    """Run both screens and T-Rex on a chunk of replications."""
    output:
        PAPER.run_file("linear/selectors/{first}-{last}.tsv"),
    log:
        PAPER.path("logs/linear/selectors/{first}-{last}.log"),
    wildcard_constraints:
        first=r"\d+",
        last=r"\d+",
    conda:
        "../envs/screen-trex.yaml"
    resources:
        **NEEDS.fixed(megabytes=1000, minutes=60),
    params:
        settings=lambda wildcards: PAPER.settings("linear"),
    shell:
        "python3 -m screen_trex.paper linear-selectors --first {wildcards.first}"
        " --last {wildcards.last} --out {output:q} --settings {params.settings:q} > {log:q} 2>&1"


rule paper_linear_knockoffs:
    """Run model-X and model-X+ on a chunk of replications."""
    output:
        PAPER.run_file("linear/knockoffs/{first}-{last}.tsv"),
    log:
        PAPER.path("logs/linear/knockoffs/{first}-{last}.log"),
    wildcard_constraints:
        first=r"\d+",
        last=r"\d+",
    conda:
        "../envs/knockoffs.yaml"
    resources:
        **NEEDS.fixed(megabytes=1000, minutes=60),
    params:
        settings=lambda wildcards: PAPER.settings("linear"),
    shell:
        "python3 -m screen_trex.paper linear-knockoffs --first {wildcards.first}"
        " --last {wildcards.last} --out {output:q} --settings {params.settings:q} > {log:q} 2>&1"


rule paper_linear_summary:
    """Draw Figure 2 and write its table."""
    input:
        lambda wildcards: PAPER.linear_runs(),
    output:
        table=PAPER.path("linear_model.tsv"),
        beside=PAPER.outputs("linear_model", "tex pdf png"),
    log:
        PAPER.path("logs/linear/summary.log"),
    conda:
        "../envs/screen-trex.yaml"
    resources:
        **NEEDS.fixed(megabytes=1000, minutes=20),
    params:
        settings=lambda wildcards: PAPER.settings("linear"),
    shell:
        "python3 -m screen_trex.paper linear-summary --runs {input:q}"
        " --out {output.table:q} --settings {params.settings:q} > {log:q} 2>&1"
