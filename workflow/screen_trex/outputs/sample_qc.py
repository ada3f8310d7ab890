"""What a run says of the samples that failed QC. Only their list, in work/, names them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from screen_trex.inputs.common.store import read_manifest
from screen_trex.inputs.genotypes.failed_samples import FAILED_SAMPLES
from screen_trex.notices.wording import QC_REMOVED
from screen_trex.pipeline.plan import Plan
from screen_trex.util.files import write_text

_FAULTS = {
    "low_call_rate": "a low call rate",
    "high_heterozygosity": "too many heterozygous calls",
    "low_heterozygosity": "too few heterozygous calls",
    "sex_mismatch": "calls that contradict the stated sex",
}


def publish_sample_qc(plan: Plan) -> dict[str, Any] | None:
    """Copy the list to its fixed path, and return the counts. None if no sample was checked."""
    path, listing = plan.phenotypes / FAILED_SAMPLES, plan.layout.failed_samples
    # The user may have given an earlier run's list as `remove_samples`, and an input never changes.
    if not (listing.exists() and any(listing.samefile(each["path"]) for each in plan.inputs)):
        if path.exists():
            write_text(listing, path.read_text(encoding="utf-8"))
            path = listing
        else:
            listing.unlink(missing_ok=True)
    if not (counts := read_manifest(plan.phenotypes).get("sample_qc")):
        return None
    return counts | {
        "list": path.relative_to(plan.layout.out).as_posix() if path.exists() else None
    }


def sample_qc_notes(record: Mapping[str, Any] | None) -> list[str]:
    if not (record and record["list"]):
        return []
    notes, listed = [], f"They are listed in {record['list']}, which remove_samples takes."
    if record["left_out"]:
        overlap = " (a sample can fail several checks)" * (
            sum(record["left_out"].values()) > record["n_left_out"]
        )
        notes.append(
            f"{QC_REMOVED} {record['n_left_out']:,} of {record['n_checked']:,} samples from every "
            f"analysis: {_by_fault(record['left_out'])}{overlap}. {listed} To keep them, "
            "set qc.check_samples to false."
        )
    if record["kept"]:
        notes.append(
            f"Of {record['n_checked']:,} samples, {_by_fault(record['kept'])}. So many may be a "
            "group of their own, or have mixed-up records, so they stay in. If they are faulty, "
            f"the relatives and the loci are unreliable. {listed}"
        )
    return notes


def _by_fault(counts: Mapping[str, int]) -> str:
    return " and ".join(
        f"{count:,} {'has' if count == 1 else 'have'} {_FAULTS[name]}"
        for name, count in counts.items()
    )
