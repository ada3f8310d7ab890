import json

from screen_trex.paper import config as paper_config, plan as paper_plan
from screen_trex.util.errors import UserError
from screen_trex.launch.failures import ERROR_MARK

try:
    PAPER = paper_plan.PaperPlan(
        paper_config.resolve(config.get("paper")), uses_conda=snakefile.uses_conda(workflow)
    )
except UserError as error:
    raise WorkflowError(f"{ERROR_MARK}{error}") from None


rule paper:
    """Regenerate the paper's tables and figures; see docs/paper.md."""
    input:
        lambda wildcards: PAPER.tables(),
    output:
        PAPER.path("paper.json"),
    log:
        PAPER.path("logs/paper.log"),
    localrule: True
    conda:
        "../envs/screen-trex.yaml"
    resources:
        **NEEDS.fixed(megabytes=1000, minutes=20),
    params:
        settings=lambda wildcards: json.dumps(PAPER.config),
    shell:
        "python3 -m screen_trex.paper record"
        " --out {output:q} --settings {params.settings:q} > {log:q} 2>&1"


rule paper_download_hiv:
    """Fetch a drug class's mutations and TSM list."""
    output:
        PAPER.path("downloads/hiv/{drug_class}_DATA.txt"),
        PAPER.path("downloads/hiv/{drug_class}_tsm.txt"),
    log:
        PAPER.path("logs/download/{drug_class}.log"),
    wildcard_constraints:
        drug_class="[A-Z]+",
    localrule: True
    conda:
        "../envs/screen-trex.yaml"
    resources:
        **NEEDS.fixed(megabytes=1000, minutes=20),
    params:
        url=PAPER.config["downloads"]["hiv_url"],
        verify=json.dumps(PAPER.config["downloads"]["verify"]),
    shell:
        "python3 -m screen_trex.paper download-hiv --drug-class {wildcards.drug_class}"
        " --files {output:q} --url {params.url:q} --verify {params.verify} > {log:q} 2>&1"


rule paper_download_hapmap:
    """Fetch one population's chromosome of HapMap 3."""
    output:
        PAPER.hapmap_downloads(),
    log:
        PAPER.path("logs/download/hapmap3.log"),
    localrule: True
    conda:
        "../envs/screen-trex.yaml"
    resources:
        **NEEDS.fixed(megabytes=1000, minutes=120),
    params:
        url=PAPER.config["downloads"]["hapmap_url"],
        verify=json.dumps(PAPER.config["downloads"]["verify"]),
    shell:
        "python3 -m screen_trex.paper download-hapmap"
        " --files {output:q} --url {params.url:q} --verify {params.verify} > {log:q} 2>&1"


include: "paper_linear.smk"
include: "paper_gwas.smk"
include: "paper_hiv.smk"
