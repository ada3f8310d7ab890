import json
from pathlib import Path

from screen_trex.jobs.kernels import kernel_warnings
from screen_trex.launch import snakefile
from screen_trex.pipeline import layout
from screen_trex.pipeline.plan import read_fallbacks
from screen_trex.pipeline.planner import input_files
from screen_trex.pipeline.rare_plan import RarePlan, rare_files
from screen_trex.pipeline.resources import Needs

CAPACITY = snakefile.capacity(workflow)
PLAN = snakefile.start(
    config,
    workflow.is_main_process,
    snakefile.uses_conda(workflow),
    CAPACITY,
    logger.warning,
)
LAYOUT = PLAN.layout
NEEDS = Needs(PLAN, snakefile.site(workflow), logger.warning)
DEMO = layout.is_demo(PLAN.config)
GENOTYPE_FILES, TABLE_FILES = input_files(PLAN.config)

LOGS = LAYOUT.logs
STAMP = str(PLAN.stamp)
GENOTYPES = str(PLAN.genotypes / "manifest.json")
LINKAGE = str(PLAN.linkage)
MODEL = PLAN.relatedness and str(PLAN.relatedness / "manifest.json")
SCREENS = [str(PLAN.result("screen", batch)) for batch in PLAN.batches]
FITS = [str(PLAN.fits(batch)) for batch in PLAN.batches]
# For the jobs after the pool, which waits for every fit. A finished job of theirs can lose a trait
# to a new job. If its inputs named each trait's file, Snakemake would then run it again.
SAVED_FITS = ancient(str(PLAN.fits("").parent))
STATISTICS = [str(PLAN.result("statistics", batch)) for batch in PLAN.statistics]
TABLES = [str(path) for path in LAYOUT.tables]
DEMO_FILES = [
    str(LAYOUT.cohort / name)
    for name in "cohort.bed cohort.bim cohort.fam phenotypes.tsv covariates.tsv genes.bed".split()
    + "rare.bed rare.bim rare.fam rare.annotations".split()
]

RARE = PLAN.rare_variants and RarePlan.of(PLAN)
RARE_FILES = rare_files(PLAN.config)
GENE_TESTS, GENE_EFFECTS = (
    [str(PLAN.result(step, batch)) for batch in PLAN.batches_of(step)]
    for step in ("genes", "gene_effects")
)
ANNOTATED, MASKS, GENE_RESULTS, RARE_PIECES = [], [], [], []
if RARE:
    ANNOTATED = [str(RARE.annotated / "manifest.json")]
    MASKS = [str(RARE.masks(piece) / "manifest.json") for piece in range(RARE.mask_jobs)]
    GENE_RESULTS = [*GENE_TESTS, str(RARE.gene_list), *GENE_EFFECTS]
if RARE and RARE.pieces:
    RARE_PIECES = [str(RARE.piece_done(piece)) for piece in RARE.pieces["sizes"]]

# A result's path holds a digest of all that it depends on, so its inputs only have to exist.
# They are ancient: a table with one new trait must not rerun the others.
ANALYSIS_INPUTS = [
    ancient(str(path))
    for path in (
        GENOTYPES,
        LAYOUT.phenotypes_ready,
        PLAN.components,
        LINKAGE,
        MODEL,
        LAYOUT.compiled,
    )
    if path
]


def out_folder(wildcards):
    name = str(LAYOUT.out)
    return os.path.join(os.curdir, name) if name.startswith("-") else name


def source_files(paths):
    # The plan watches them all. Snakemake is not shown those whose braces it takes for wildcards.
    return ancient([path for path in paths if "{" not in path] + (DEMO_FILES if DEMO else []))


def fallback_results(wildcards):
    batches = read_fallbacks(Path(checkpoints.triage.get().output[0]))
    return [str(PLAN.result("trex", batch)) for batch in batches]


def pooled_batches():
    return read_fallbacks(Path(checkpoints.pool.get().output.requests))


def descriptions(wildcards):
    return [str(PLAN.result("describe", batch)) for batch in pooled_batches()]


def screens_of(members):
    # Each of these traits' screen gave its result, and the model that it fitted.
    if PLAN.cis_only:
        return []
    batches = dict.fromkeys(PLAN.screen_batch_of[member] for member in members)
    paths = [path for each in batches for path in (PLAN.result("screen", each), PLAN.fits(each))]
    return ancient(list(map(str, paths)))


def asked_batches():
    return read_fallbacks(Path(checkpoints.pool.get().output.questions))


def answers(wildcards):
    return [str(PLAN.result("questions", batch)) for batch in asked_batches()]


def cis_batches(checkpoint):
    return read_fallbacks(Path(checkpoint.get().output[0]))


def cis_scans(wildcards):
    batches = cis_batches(checkpoints.cis_windows)
    paths = [(PLAN.result("cis_scan", each), PLAN.cis_evidence(each)) for each in batches]
    return [str(path) for pair in paths for path in pair]


def cis_results(wildcards):
    if not PLAN.cis:
        return []
    signals = [PLAN.result("cis_signals", each) for each in cis_batches(checkpoints.cis_pool)]
    return list(map(str, [*signals, LAYOUT.cis_windows, LAYOUT.cis_pool]))


def screens_for_statistics(wildcards):
    return screens_of(PLAN.statistics[wildcards.batch])


def screens_for(step):
    return lambda wildcards: screens_of(PLAN.batches_of(step)[wildcards.batch])


def folders_written():
    paper = {job.rule.name.startswith("paper") for job in workflow.dag.jobs}
    return {Path(PAPER.config["out"] if each else LAYOUT.out).resolve() for each in paper}


def show_summary():
    if any(job.rule.name == "finish" for job in workflow.dag.finished_jobs):
        print(kernel_warnings(LAYOUT), end="")
        print(f"{LAYOUT.finished.read_text()}{'Report:':<15}{LAYOUT.report}")
