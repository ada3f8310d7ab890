"""Assemble report.html."""

import math
from collections.abc import Iterator, Mapping
from itertools import chain
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2
import pandas as pd

from screen_trex.inputs.genes.index import Genes
from screen_trex.notices.genes import gene_lines
from screen_trex.records.cohort import Linkage
from screen_trex.records.credible_set import MOST_PARTNERS
from screen_trex.records.settings import Settings
from screen_trex.results import columns
from screen_trex.results.loading import completed
from screen_trex.results.tables import typed_table
from screen_trex.util.files import write_text

from . import cis, details, overview, shared_loci, signals
from .locus_index import locus_index
from .payload import RowsByPhenotype, to_records, to_script_json
from .questions import MOST_ROWS, Questions, question_sections
from .trait_positions import CIS_BASES, trait_positions

# Up to this many phenotypes, loci, and rows of sets and shared signals, the report is one file.
INLINE_LIMIT, INLINE_LOCI, INLINE_SIGNALS = 200, 5000, 50_000

SUMMARY_COLUMNS = (
    "phenotype",
    "status",
    "reason",
    "method",
    "trait_type",
    "n",
    "n_cases",
    "n_variants",
    "n_loci",
    "fdr",
    "fdr_ordinary",
    "fdr_confidence",
    "lambda_gc",
    "seconds",
    "warnings",
    "relatedness",
    "paths",
    "q_value",
)
PHENOME_ROWS = 5000
GENE_ROWS = 20_000
PHENOME_COLUMNS = ["phenotype", "locus", "chromosome", "lead_position", "lead_variant_id"]
PHENOME_COLUMNS += ["nearest_gene", "neg_log_10_p_value", "q_value"]
CONTROL_COLUMNS = (
    "phenotype",
    "kind",
    "status",
    "method",
    "n_loci_ordinary",
    "n_loci",
    "lambda_gc",
)
SCORE_COLUMNS = (
    "phenotype",
    "status",
    "method",
    "n_causal",
    "n_loci",
    "n_false",
    "fdr",
    "fdp",
    "tpp",
    "seconds",
)


def write_report(
    out: Path,
    summary: pd.DataFrame,
    discoveries: pd.DataFrame,
    plot_data: details.PlotSource,
    null_controls: pd.DataFrame | None = None,
    run: Mapping[str, Any] | None = None,
    scores: pd.DataFrame | None = None,
    proxies: pd.DataFrame | None = None,
    genes: Genes | None = None,
    phenome_loci: pd.DataFrame | None = None,
    credible_sets: pd.DataFrame | None = None,
    shared_signals: pd.DataFrame | None = None,
    phenome_variants: pd.DataFrame | None = None,
    notices: pd.DataFrame | None = None,
    gene_tests: pd.DataFrame | None = None,
    cis_loci: pd.DataFrame | None = None,
    questions: Questions | None = None,
) -> None:
    """Write the report, and for a large run a folder of plots beside it.

    `plot_data(phenotype)` gives that phenotype's `reduce_plot_data` and its loci's `regions`, or
    None. `null_controls` has the summary's columns, `run` is run.json's content and `scores` is
    the demo's table.
    """
    out, run = Path(out), run or {}
    discoveries, genes = completed(discoveries, columns.DISCOVERIES), genes or Genes([])
    config = run.get("config", {})
    settings = Settings.from_config(config)
    window_kb = run.get("loci", {}).get("window_kb", Linkage().window(settings.loci.window_kb))
    listed = pd.DataFrame(columns=PHENOME_COLUMNS) if phenome_loci is None else phenome_loci
    controls = summary.iloc[:0] if null_controls is None else null_controls
    sets = typed_table([], columns.CREDIBLE_SETS) if credible_sets is None else credible_sets
    shared = typed_table([], columns.SHARED_SIGNALS) if shared_signals is None else shared_signals
    phenotypes = summary["phenotype"].tolist()
    of_genes = typed_table([], columns.GENE_TESTS) if gene_tests is None else gene_tests
    gene_totals = run.get("gene_tests", {})
    qc_filters = overview.qc_filters(summary)

    folder = out.with_name(f"{out.stem}_files")
    described = _described(summary, discoveries, phenome_variants)
    of_cis = None
    if "cis" in run and cis_loci is not None:
        of_cis = cis.cis_data(run["cis"], cis_loci)
        described = cis.with_cis_variants(described, cis_loci)
    index = locus_index(phenotypes, described, proxies, genes, sets)
    mapped = {
        "sets": RowsByPhenotype(sets, signals.SET_COLUMNS),
        "partners": signals.partners(phenotypes, shared),
    }
    questions = questions or Questions.none()
    mapped |= questions.of_phenotypes()
    chunks: Iterator[Any] = chain(
        details.detail_chunks(phenotypes, described, plot_data, mapped), [index]
    )
    chunks = chain(chunks, questions.look_up_chunks(phenotypes))
    large = len(phenotypes) > INLINE_LIMIT or len(index["loci"]["rows"]) > INLINE_LOCI
    large |= len(sets) + len(shared) + questions.n_rows > INLINE_SIGNALS
    files = details.write_chunks(folder, chunks) if large else []
    positions = trait_positions(summary, discoveries)
    data = {
        "summary": to_records(
            summary, [*SUMMARY_COLUMNS, *qc_filters, *(cis.SUMMARY_COLUMNS if of_cis else ())]
        ),
        "cis": of_cis,
        "controls": to_records(controls, CONTROL_COLUMNS),
        "scores": None if scores is None else to_records(scores, SCORE_COLUMNS),
        "shared": {
            "columns": shared_loci.COLUMNS,
            "rows": shared_loci.shared_loci(discoveries, phenotypes, 1000 * window_kb),
        },
        "positions": positions,
        "phenome": to_records(listed[:PHENOME_ROWS], PHENOME_COLUMNS),
        "genes": to_records(of_genes[:GENE_ROWS], list(columns.GENE_TESTS)),
        "geneThreshold": -math.log10(gene_totals["p_value_for_q_0_05"]) if gene_totals else None,
        "methodLabels": overview.METHOD_LABELS,
        "qcFilters": qc_filters,
        "detailColumns": {
            "variants": details.VARIANT_COLUMNS,
            "sets": signals.SET_COLUMNS,
            "partners": signals.PARTNER_COLUMNS,
            **questions.detail_columns(),
        },
        "questions": questions.data(len(phenotypes)),
        "mostPartners": MOST_PARTNERS,
        "windowBases": 1000 * window_kb,
        "chunkStarts": details.chunk_starts(phenotypes, described),
        "chunks": [] if files else list(chunks),
        "chunkFiles": [f"{quote(folder.name)}/{name}" for name in files],
    }
    html = _template().render(
        data=to_script_json(data),
        settings=settings,
        relatedness=run.get("relatedness"),
        run=run,
        window_kb=window_kb,
        phenome=overview.phenome_totals(summary, listed),
        phenome_cut=PHENOME_ROWS * (len(listed) > PHENOME_ROWS),
        totals=overview.totals(summary, notices),
        run_wide=overview.run_wide_totals(summary, discoveries[discoveries["lead"].astype(bool)]),
        positions=positions,
        cis_bases=CIS_BASES,
        has_cis=bool(of_cis),
        only_cis=bool(of_cis and of_cis["only"]),
        cis_rows=cis.MOST_ROWS,
        has_genes=bool(genes.count),
        n_controls=len(overview.analysed(controls)),
        control_loci=int(controls["n_loci"][controls["status"] == "resolved"].sum()),
        control_checks=overview.null_control_checks(controls, settings.target_fdr),
        qc_counts=overview.qc_counts(summary),
        timing=overview.timing(summary),
        has_sets=not sets.empty,
        questions=question_sections(run),
        most_question_rows=MOST_ROWS,
        gene_lines=gene_lines(gene_totals),
        genes_cut=GENE_ROWS * (len(of_genes) > GENE_ROWS),
        has_scores=scores is not None,
        config=list(overview.flattened(config)),
        versions=list(overview.flattened(run.get("versions", {}))),
    )
    write_text(out, html)
    details.remove_other_chunks(folder, files)


def _described(
    summary: pd.DataFrame, discoveries: pd.DataFrame, phenome_variants: pd.DataFrame | None
) -> pd.DataFrame:
    """The variants of the traits' own loci, and of the phenome-wide list's other loci."""
    if phenome_variants is None or phenome_variants.empty:
        return discoveries
    n_own = phenome_variants["phenotype"].map(summary.set_index("phenotype")["n_loci"])
    others = phenome_variants[phenome_variants["locus"] > n_own]
    return pd.concat([discoveries.astype({"votes": "Int64"}), others], ignore_index=True)


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("screen_trex.report", "assets"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["number"] = lambda value, decimals=0: f"{value:,.{decimals}f}"
    environment.filters["percent"] = lambda value: f"{100 * value:g}%"
    return environment.get_template("report.html")
