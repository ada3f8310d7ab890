from snakemake.utils import min_version

min_version("9.27")

if os.path.exists("config/config.yaml") and os.path.samefile(".", workflow.basedir):

    configfile: "config/config.yaml"


report: "workflow/report/workflow.rst"


include: "rules/common.smk"


rule all:
    default_target: True
    input:
        # Named here, these are remade when missing even though the tables exist.
        STAMP,
        SCREENS,
        TABLES,
        str(LAYOUT.run),
        str(LAYOUT.report),
        str(LAYOUT.finished),


include: "rules/demo.smk"
include: "rules/prepare.smk"
include: "rules/analyse.smk"
include: "rules/results.smk"
include: "rules/paper.smk"


onstart:
    parsing.lock(LAYOUT)


onsuccess:
    show_summary()
