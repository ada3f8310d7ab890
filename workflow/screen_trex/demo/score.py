"""Score a run on the demo's cohort against the causal variants."""

from pathlib import Path

import numpy as np
import pandas as pd

from screen_trex.util.files import write_text


def score(summary: Path, discoveries: Path, truth: Path, out: Path) -> None:
    """Write the FDP, TPP and time of each phenotype, from the Parquet tables and truth.tsv."""
    table = score_tables(
        pd.read_parquet(summary),
        pd.read_parquet(discoveries),
        pd.read_csv(truth, sep="\t", dtype={"phenotype": str, "chromosome": str}),
    )
    text = table.to_csv(sep="\t", index=False, na_rep="NA", float_format="%.4g")
    write_text(Path(out), text)


def score_tables(
    summary: pd.DataFrame, discoveries: pd.DataFrame, truth: pd.DataFrame
) -> pd.DataFrame:
    """A locus is true, and a causal variant found, if a member lies in that variant's region."""
    counts = pd.DataFrame(
        [
            _count(discoveries[discoveries["phenotype"] == name], truth[truth["phenotype"] == name])
            for name in summary["phenotype"]
        ],
        columns=["n_causal", "n_found", "n_loci", "n_false"],
    )
    summary = summary.reset_index(drop=True)
    return (
        summary[["phenotype", "trait_type", "status", "method"]]
        .join(counts)
        .assign(
            fdr=summary["fdr"],
            fdp=counts["n_false"] / counts["n_loci"].clip(lower=1),
            tpp=counts["n_found"] / counts["n_causal"].where(counts["n_causal"] > 0),
            seconds=summary["seconds"],
        )
    )


def _count(selected: pd.DataFrame, causal: pd.DataFrame) -> tuple[int, int, int, int]:
    position = selected["base_pair_location"].to_numpy(dtype=np.int64)[:, None]
    chromosome = selected["chromosome"].to_numpy(dtype=str)[:, None]
    inside = (
        (chromosome == causal["chromosome"].to_numpy(dtype=str))
        & (position >= causal["region_start"].to_numpy())
        & (position <= causal["region_end"].to_numpy())
    )
    n_loci = selected["locus"].nunique()
    n_true = selected["locus"][inside.any(axis=1)].nunique()
    return len(causal), int(inside.any(axis=0).sum()), n_loci, n_loci - n_true
