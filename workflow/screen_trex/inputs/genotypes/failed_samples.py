"""Leaving out the samples that fail QC: their list, and their counts for the manifest."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from screen_trex.inputs.common import store
from screen_trex.inputs.common.keys import Config
from screen_trex.inputs.common.samples import Samples
from screen_trex.util.files import write_text

from .sample_checks import SampleVerdict, check_samples
from .sample_measures import SampleMeasures

FAILED_SAMPLES = "failed_samples.txt"


def without_failed_samples(
    config: Config,
    genotype_folder: store.Folder,
    genotyped: Samples,
    kept: np.ndarray,
    folder: Path,
) -> tuple[np.ndarray, dict[str, Any] | None]:
    """The mask of the samples that stay, and counts that name nobody, or None if none was checked.

    The list of the samples that fail is written into `folder`.
    """
    (folder / FAILED_SAMPLES).unlink(missing_ok=True)
    wanted = (config.get("qc") or {}).get("check_samples", True)
    # Releases up to 0.4 prepared genotypes without measuring the samples.
    if not (wanted and store.read_manifest(genotype_folder).get("samples_measured")):
        return kept, None
    measures = SampleMeasures.load(genotype_folder)
    verdict = check_samples(measures, kept)
    if verdict.any_failure.any():
        write_text(folder / FAILED_SAMPLES, _listing(genotyped, measures, verdict))

    def tally(among: np.ndarray) -> dict[str, int]:
        counts = {name: int((mask & among).sum()) for name, mask in verdict.failing.items()}
        return {name: count for name, count in counts.items() if count}

    return kept & ~verdict.left_out, {
        "checks": verdict.checked,
        "n_checked": int(kept.sum()),
        "n_left_out": int(verdict.left_out.sum()),
        "left_out": tally(verdict.left_out),
        "kept": tally(~verdict.left_out),
    }


def _listing(samples: Samples, measures: SampleMeasures, verdict: SampleVerdict) -> str:
    """As `remove_samples` and PLINK 2's --remove take it. Both ignore the columns after the IDs."""
    ids = {"FID": samples.fids, "IID": samples.iids, "SID": samples.sids}
    ids = {name: column for name, column in ids.items() if any(column)}
    figures = {
        "CALL_RATE": measures.call_rate,
        "HETEROZYGOSITY": measures.heterozygosity,
        "SEX_HETEROZYGOSITY": measures.sex_heterozygosity,
    }
    rows = [[*ids, "FAILED", "LEFT_OUT", *figures]]
    for at in np.flatnonzero(verdict.any_failure).tolist():
        rows.append(
            [
                *(column[at] or "0" for column in ids.values()),
                ",".join(name for name, mask in verdict.failing.items() if mask[at]),
                "yes" if verdict.left_out[at] else "no",
                *("NA" if np.isnan(each[at]) else f"{each[at]:.3f}" for each in figures.values()),
            ]
        )
    return "#" + "".join("\t".join(row) + "\n" for row in rows)
