"""The last step: fails the run if a phenotype failed, and otherwise clears what is superseded."""

from __future__ import annotations

import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from screen_trex.inputs.common.store import read_manifest
from screen_trex.notices.cis import cis_lines
from screen_trex.notices.genes import gene_lines
from screen_trex.notices.questions import question_lines
from screen_trex.outputs.statistics_files import unwanted_statistics
from screen_trex.pipeline.gathering import result_keys, steps_with_results
from screen_trex.pipeline.layout import Layout
from screen_trex.pipeline.plan import Plan
from screen_trex.pipeline.rare_plan import RarePlan
from screen_trex.pipeline.results import Records, finished_batches, indexes, load_job_results
from screen_trex.relatedness.folder import relatedness_notes
from screen_trex.util.errors import UserError
from screen_trex.util.files import DIGEST_GLOB, PARTIAL_GLOB, read_json, write_text
from screen_trex.util.names import examples

_FAILURES_NAMED = 20


def finish(layout: Layout) -> None:
    plan = Plan.load(layout)
    results = {step: indexes(plan.analysis / step) for step in steps_with_results(plan)}
    _refuse_failures(plan, results)
    _clear_superseded(plan, results)
    # These can quote sample IDs, so they go to the terminal and not into run.json.
    notes = [*read_manifest(plan.genotypes)["notes"], *read_manifest(plan.phenotypes)["notes"]]
    notes += relatedness_notes(plan)
    if plan.rare_variants:
        notes += read_manifest(RarePlan.of(plan).annotated)["sample_notes"]
    write_text(layout.finished, _summarise(read_json(layout.run), notes))


def _summarise(run: Mapping[str, Any], notes: Sequence[str]) -> str:
    totals, controls, cohort = run["totals"], run["null_controls"], run["genotypes"]
    methods, only_cis = totals["methods"], "cis" in run and run["cis"]["only"]
    counts = {
        "resolved by the screen": methods["ordinary"] + methods["confidence"],
        "resolved by T-Rex": methods["trex"],
        "tested in cis only": totals["resolved"] * only_cis,
        "unresolved": totals["unresolved"],
        "skipped": totals["skipped"],
    }
    states = ", ".join(f"{count:,} {state}" for state, count in counts.items() if count)
    lines = {
        "Cohort": f"{cohort['n_samples']:,} samples, {cohort['n_variants']:,} variants",
        "Relatedness": f"{run['relatedness']['model']} ({run['relatedness']['reason']})",
        "Phenotypes": f"{totals['phenotypes']:,} ({states})",
    }
    if not only_cis:
        surest = totals["loci_at_q_0_05"]
        lines["Loci"] = f"{totals['loci']:,}, of which {surest:,} have q_value ≤ 0.05"
        lines["False loci"] = f"{totals['run_false_loci']:,.1f} expected, over all the phenotypes"
    if "phenotypes_at_q_0_05" in totals:
        lines["Phenome-wide"] = (
            f"{totals['phenome_loci_at_q_0_05']:,} loci have q_value ≤ 0.05 in phenome_loci.tsv; "
            f"{totals['phenotypes_at_q_0_05']:,} of the phenotypes have it for any locus"
        )
    if "credible_sets" in totals:
        lines["Credible sets"] = (
            f"{totals['credible_sets']:,}, for {totals['loci_with_a_set']:,} of "
            f"{totals['fine_mapped_loci']:,} fine-mapped loci; pairs that share a signal with a "
            f"probability above 0.9: {totals['shared_signals_above_0_9']:,}"
        )
    lines |= question_lines(run.get("questions", {}))
    if "cis" in run:
        lines |= cis_lines(run["cis"])
    lines |= gene_lines(run.get("gene_tests", {}))
    if "loci" in run and not only_cis:
        lines["A locus joins"] = run["loci"]["rule"]
    if genes := run.get("genes"):
        without = f"; none on chromosome {examples(genes['none_on'])}" * bool(genes["none_on"])
        lines["Genes"] = f"{genes['count']:,}{without}"
    if totals["summary_statistics"]:
        lines["Statistics"] = (
            f"of {totals['summary_statistics']:,} of the phenotypes, in summary_statistics/"
        )
    if totals["by_chromosome"]:
        lines["Paths"] = f"by chromosome, for {totals['by_chromosome']:,} of the phenotypes"
    if controls["copies"] and not only_cis:
        alike = f" ({controls['resembling']:,} with relatives alike)" * bool(controls["resembling"])
        lines["Null controls"] = (
            f"{controls['false_loci']:,} false loci reported for {controls['copies']:,} permuted "
            f"copies{alike}; the screen alone found "
            f"{controls['false_loci_ordinary'] / controls['copies']:.2f} per copy "
            "(promised: at most 1 on average)"
        )
    if totals["with_warnings"]:
        lines["Warnings"] = (
            f"on {totals['with_warnings']:,} of the phenotypes; read them before using the loci"
        )
    if commonest := totals.get("commonest_warning"):
        lines["Commonest"] = f"on {commonest['phenotypes']:,}, such as {commonest['example']}"
    if totals.get("unreported"):
        lines["Unreported"] = (
            f"a very strong association is in no locus, for {totals['unreported']:,} of the "
            "phenotypes"
        )
    if (qc := totals.get("qc_warnings")) and qc["phenotypes"]:
        keys = ", ".join(f"{key} for {count:,}" for key, count in qc["keys"].items())
        lines["QC"] = (
            f"removed many variants, or a strong hit, for {qc['phenotypes']:,} of the phenotypes"
            + (f" ({keys})" if keys else "")
        )
        if qc["example"] != (commonest or {}).get("example"):
            lines["For example"] = qc["example"]
    rows = [*lines.items(), *(("Note", note) for note in (*run.get("notes", ()), *notes))]
    return "".join(f"{label + ':':<15}{text}\n" for label, text in rows)


def _refuse_failures(plan: Plan, results: Mapping[str, Mapping[str, Records]]) -> None:
    failures: dict[str, str] = {}  # by phenotype: its first
    for step, by_batch in results.items():
        keys = result_keys(plan, step)
        for batch, members in plan.batches_of(step).items():
            index = by_batch[batch]
            for member in members:
                if index[keys[member]]["status"] == "failed":
                    result = load_job_results(plan.result(step, batch))[keys[member]]
                    name, log = result.phenotype, plan.layout.log(step, batch).absolute()
                    failures.setdefault(name, f"  {name}: {result.failure}\n    Log: {log}")
            if all(entry["status"] == "failed" for entry in index.values()):
                _remove_batch(plan, step, batch)
    if failures:
        # Without the checkpoints, the same command tries the failed ones again.
        plan.layout.triage.unlink()
        plan.layout.pool.unlink()
        plan.layout.cis_windows.unlink(missing_ok=True)
        plan.layout.cis_pool.unlink(missing_ok=True)
        named = [*failures.values()][:_FAILURES_NAMED]
        if len(failures) > len(named):
            named.append(f"  and {len(failures) - len(named)} more, named in summary.tsv")
        heading = "These phenotypes failed. The tables and the report hold all the others."
        raise UserError("\n".join([heading, *named]))


def _clear_superseded(plan: Plan, results: Mapping[str, Mapping[str, Records]]) -> None:
    layout = plan.layout
    current = {plan.genotypes, plan.phenotypes, plan.components, plan.analysis}
    current |= {plan.linkage, plan.kinship, plan.relatedness}
    current |= {layout.converted / plan.converted.name} if plan.converted else set()
    current |= RarePlan.of(plan).in_use() if plan.rare_variants else set()
    stores = layout.genotypes, layout.phenotypes, layout.components, layout.analyses
    of_cohort = layout.linkage, layout.kinship, layout.relatedness, layout.converted
    for folder in (*stores, *of_cohort, layout.rare_variants):
        for path in {*folder.glob(DIGEST_GLOB), *folder.glob(f"{DIGEST_GLOB}.*")} - current:
            _remove(path)
    _remove(plan.analysis / "reusable")
    # The result of a trait that is no longer asked for stays, in case it is asked for again.
    names = {task.name for task in plan.tasks.values()}
    for step, by_batch in results.items():
        in_use, keys = plan.batches_of(step), set(result_keys(plan, step).values())
        for batch, index in by_batch.items():
            superseded = all(
                entry["status"] == "failed" or (entry["phenotype"] in names and key not in keys)
                for key, entry in index.items()
            )
            if superseded and batch not in in_use:
                _remove_batch(plan, step, batch)
    written = finished_batches(plan.analysis / "statistics")
    for path in unwanted_statistics(plan, set(written)):
        _remove(path)
    partial = *layout.out.glob(PARTIAL_GLOB), *layout.statistics.glob(PARTIAL_GLOB)
    for path in [*partial, *layout.work.rglob(PARTIAL_GLOB)]:
        _remove(path)  # left by a killed job


def _remove_batch(plan: Plan, step: str, batch: str) -> None:
    plan.result(step, batch).unlink()
    if step == "screen":
        plan.fits(batch).unlink(missing_ok=True)
    if step == "cis_scan":
        plan.cis_evidence(batch).unlink(missing_ok=True)


def _remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path, ignore_errors=True)
    else:
        path.unlink(missing_ok=True)
