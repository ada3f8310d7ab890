"""What the cis analysis adds to the results, to the tables and to run.json."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from screen_trex.cis.pool import signal_q_values
from screen_trex.inputs.common.store import read_manifest
from screen_trex.inputs.genes.index import Genes
from screen_trex.notices.wording import sentence
from screen_trex.pipeline.cis import load_jobs, untested_members
from screen_trex.pipeline.gathering import gather
from screen_trex.pipeline.plan import Plan
from screen_trex.pipeline.tasks import Member
from screen_trex.records.cis import CisSettings, CisSignal
from screen_trex.records.notice import Code
from screen_trex.records.result import Description, TraitResult
from screen_trex.results import columns
from screen_trex.results.loading import completed, loci_table
from screen_trex.util.names import counted, examples

from .findings import Finding
from .fine_mapping_tables import fine_mapping_tables
from .variant_tables import TraitLoci, tables_of_loci

Tables = dict[str, pd.DataFrame]
_QUOTED_Q = 0.05


class CisResults:
    """What a run's cis jobs have stored."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._settings = plan, CisSettings.from_config(plan.config)
        self._scans = gather(plan, ("cis_scan",))
        for member, reason in untested_members(plan).items():
            self._scans[member] = replace(plan.tasks[member].blank_result, skipped=reason)
        self._signals = gather(plan, ("cis_signals",))
        self._units = list(load_jobs(plan, "cis_scan").all_units())
        self._pooled = load_jobs(plan, "cis_signals").facts

    def added_to(self, results: Mapping[Member, TraitResult]) -> dict[Member, TraitResult]:
        """The other jobs' results, with the cis jobs' failures, notices and time."""
        joined = {}
        for member in self._plan.tasks:
            scan, others = self._scans[member], results.get(member)
            if self._settings.only or others is None:
                result = scan.then(others) if others else scan
            else:
                result = others.then(replace(scan, notices=()))  # the screen has given those
            if later := self._signals.get(member):
                result = result.then(replace(later, description=None))
            joined[member] = result
        return joined

    def extended(self, tables: Tables, traits: Sequence[Finding], genes: Genes) -> Tables:
        """The tables that the cis analysis changes."""
        loci = self._locus_tables(tables, traits, genes)
        summary = self._with_tests(tables["summary"], columns.CIS_OF_TRAITS)
        counts = summary["phenotype"].map(loci["cis_loci"]["phenotype"].value_counts()).fillna(0)
        summary["n_cis_loci"] = counts.where(summary["cis_p_value"].notna()).astype("Int64")
        controls = self._with_tests(tables["null_controls"], columns.CIS_OF_CONTROLS)
        return {"summary": summary, "null_controls": controls, **loci}

    def _with_tests(self, table: pd.DataFrame, types: Mapping[str, str]) -> pd.DataFrame:
        unit_of = {member: unit for unit in self._units for member in unit.members}
        rows = {}
        for member, scan in self._scans.items():
            unit = unit_of.get(member)
            p_value, q_value = (unit and scan.cis and self._p_and_q(unit.key)) or (None, None)
            rows[scan.phenotype] = {
                "cis_p_value": p_value,
                "cis_q_value": q_value,
                "n_cis_variants": scan.cis and scan.cis.n_variants,
                "n_cis_loci": None,
                "cis_group": unit.group if unit else "",
                "cis_reason": sentence(scan.skipped) if scan.skipped else "",
            }
        added = pd.DataFrame([rows[name] for name in table["phenotype"]], columns=list(types))
        table = table.assign(**added.astype(types))
        if self._settings.only:
            # No screen was run, and the test of its window is a trait's whole result.
            tested = table["status"] == "unresolved"
            table.loc[tested, ["status", "method", "reason"]] = "resolved", "cis", ""
            table["n_variants"] = table["n_cis_variants"].fillna(0).astype("int64")
        return table

    def _p_and_q(self, key: str) -> tuple[float, float | None] | None:
        return self._pooled["p_and_q"].get(key)

    def _listed_signals(self) -> dict[Member, list[tuple[CisSignal, float]]]:
        """Each trait's signals with their q-values, in the order of its cis loci."""
        found = {name: each.cis.signals for name, each in self._signals.items() if each.cis}
        units, families = [], []
        for unit in self._units:
            signals = [each for member in unit.members for each in found.get(member, ())]
            if signals and (figures := self._p_and_q(unit.key)) and figures[1] is not None:
                units.append(unit)
                families.append((figures[1], signals))
        highest = self._plan.config["target_fdr"]
        return {
            member: [(one, own[one.number]) for one in found[member] if own[one.number] <= highest]
            for unit, own in zip(units, signal_q_values(families), strict=True)
            for member in unit.members
            if member in found
        }

    def _locus_tables(self, tables: Tables, traits: Sequence[Finding], genes: Genes) -> Tables:
        """A trait's cis loci and their sets are numbered after those that it has already."""
        others = pd.concat([tables["loci"], tables["phenome_loci"]])
        last_locus = others.groupby("phenotype")["locus"].max().to_dict()
        last_set = tables["credible_sets"].groupby("phenotype")["credible_set"].max().to_dict()
        listed, parts, results, added = self._listed_signals(), [], [], []
        for finding in traits:
            name = finding.result.phenotype
            if not (signals := listed.get(name)):
                continue
            result, before = self._signals[name], last_locus.get(name, 0)
            assert result.description is not None
            found = _renumbered(result.description, len(signals), before, last_set.get(name, 0))
            q_values = {before + at: q_value for at, (_, q_value) in enumerate(signals, 1)}
            parts.append(
                TraitLoci(name, found.discoveries, q_values, found.mapped_loci, finding.region)
            )
            results.append(replace(result, description=found))
            group = finding.task.trait.get("group", "")
            added += [(each.number, each.p_value, group) for each, _ in signals]
        variants, proxies = tables_of_loci(self._plan.genotypes, parts, genes)
        of_signals = pd.DataFrame(added, columns=list(columns.OF_CIS_LOCI))
        mapped = fine_mapping_tables(self._plan.genotypes, results, "cis")
        return {
            "cis_loci": loci_table(variants).join(of_signals.astype(columns.OF_CIS_LOCI)),
            **{
                name: pd.concat([tables[name], more], ignore_index=True)
                for name, more in {"proxies": proxies, **mapped}.items()
            },
        }

    def record(self, tables: Tables) -> dict[str, Any]:
        """For run.json. A group counts as one test."""
        summary, loci, shared = tables["summary"], tables["cis_loci"], tables["shared_signals"]
        figures = self._pooled["p_and_q"].values()
        q_values = [q_value for _, q_value in figures if q_value is not None]
        controls = tables["null_controls"]["cis_p_value"].dropna()
        tested = summary[summary["cis_p_value"].notna()]
        is_shared = (shared["analysis"] == "cis") & (shared["probability_shared"] > 0.9)
        return {
            **vars(self._settings),
            "phenotypes": len(tested),
            "tests": len(q_values),
            "groups": int(tested["cis_group"][tested["cis_group"] != ""].nunique()),
            "tests_at_q_0_05": sum(each <= _QUOTED_Q for each in q_values),
            "null_share": self._pooled["null_share"],
            "loci": len(loci),
            "loci_at_q_0_05": int((loci["q_value"] <= _QUOTED_Q).sum()),
            "credible_sets": int(loci["n_credible_sets"].sum()),
            "loci_with_a_set": int((loci["n_credible_sets"] > 0).sum()),
            "shared_signals_above_0_9": int(is_shared.sum()),
            "controls": len(controls),
            "controls_at_p_0_05": int((controls <= 0.05).sum()),
            "bin_ends_kb": self._settings.bin_ends_kb,
            "prior": self._pooled["prior"],
        }

    def notes(self) -> list[str]:
        """On the traits that have no test for want of a position or of variants."""
        reasons = [
            scan.skipped
            for member, scan in self._scans.items()
            if scan.skipped and isinstance(member, str)
        ]
        counts = Counter(each.code for each in reasons)
        absent = dict.fromkeys(
            each.fields["chromosome"] for each in reasons if "chromosome" in each.fields
        )
        labels = read_manifest(self._plan.genotypes)["chromosomes"]
        causes = {
            Code.NO_POSITION: "without a position",
            Code.CHROMOSOME_NOT_GENOTYPED: (
                f"on chromosomes that the genotypes lack: {examples(absent)}. The genotypes have "
                f"{examples(labels)}"
            ),
            Code.NO_CIS_VARIANTS: (
                f"with no variant that passes QC within {self._settings.window_kb:,g} kb"
            ),
        }
        return [
            f"No cis test for {counted(counts[code], 'phenotype')} {cause}."
            for code, cause in causes.items()
            if counts[code]
        ]


def without_cis(tables: Tables) -> Tables:
    """The columns and the table of the cis analysis, empty, for a run that has none."""
    return {
        "summary": completed(tables["summary"], columns.CIS_OF_TRAITS),
        "null_controls": completed(tables["null_controls"], columns.CIS_OF_CONTROLS),
        "cis_loci": completed(tables["loci"][:0], columns.OF_CIS_LOCI),
    }


def _renumbered(found: Description, n_loci: int, last_locus: int, last_set: int) -> Description:
    """Its first loci, with numbers that follow the last ones in use."""
    return Description(
        tuple(replace(each, locus=last_locus + each.locus) for each in found.discoveries[:n_loci]),
        mapped_loci=tuple(
            replace(
                each,
                locus=last_locus + each.locus,
                sets=tuple(replace(one, number=last_set + one.number) for one in each.sets),
            )
            for each in found.mapped_loci[:n_loci]
        ),
    )
