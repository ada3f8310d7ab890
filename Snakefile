from snakemake.utils import min_version

min_version("9.0")

# Set only where we are a module, of a workflow that has a rule above us.
EARLIER_TARGET = workflow.default_target

if os.path.exists("config/config.yaml") and os.getcwd() in (
    os.path.realpath(str(folder)) for folder in (workflow.basedir, workflow.current_basedir)
):

    configfile: "config/config.yaml"


report: "workflow/report/workflow.rst"


include: "rules/common.smk"


rule all:
    input:
        # Named here, these are remade when missing even though the tables exist.
        STAMP,
        SCREENS,
        FITS,
        STATISTICS,
        GENE_RESULTS,
        TABLES,
        str(LAYOUT.run),
        str(LAYOUT.report),
        str(LAYOUT.finished),


include: "rules/demo.smk"
include: "rules/prepare.smk"
include: "rules/relatedness.smk"
include: "rules/analyse.smk"
include: "rules/questions.smk"
include: "rules/cis.smk"
include: "rules/genes.smk"
include: "rules/results.smk"
include: "rules/paper.smk"


snakefile.defer_to_parent(workflow, EARLIER_TARGET)


onstart:
    for folder in folders_written():
        snakefile.lock(layout.Layout(folder))
    snakefile.cut_overhead(workflow)


onsuccess:
    show_summary()
