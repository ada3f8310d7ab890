"""Regions in which more than one phenotype has a locus."""

import numpy as np
import pandas as pd

COLUMNS = ["chromosome", "start", "end", "variant_id", "neg_log_10_p_value", "phenotypes"]


def shared_loci(discoveries: pd.DataFrame, phenotypes: list[str], window_bp: float) -> list[tuple]:
    """Rows of COLUMNS, most shared first; the last holds indices into `phenotypes`.

    Leads are clumped around the strongest. Joining neighbours instead would chain the leads of
    thousands of phenotypes into whole chromosomes.
    """
    leads = discoveries[discoveries["lead"].astype(bool)].sort_values("base_pair_location")
    index = {name: number for number, name in enumerate(phenotypes)}
    regions = []
    for chromosome, group in leads.groupby("chromosome", sort=False, observed=True):
        position = group["base_pair_location"].to_numpy(dtype=np.int64)
        strength = np.nan_to_num(group["neg_log_10_p_value"].to_numpy(dtype=float, na_value=0))
        phenotype = np.array([index[name] for name in group["phenotype"]])
        variant_ids = group["variant_id"].tolist()
        window_start = np.searchsorted(position, position - window_bp)
        window_end = np.searchsorted(position, position + window_bp, side="right")
        free = np.ones(len(group), dtype=bool)
        for centre in np.argsort(-strength, kind="stable"):
            if not free[centre]:
                continue
            start, end = window_start[centre], window_end[centre]
            members = start + np.flatnonzero(free[start:end])
            free[members] = False
            sharing = np.unique(phenotype[members]).tolist()
            if len(sharing) > 1:
                span = position[members[[0, -1]]].tolist()
                score = float(f"{strength[centre]:.8g}")
                regions.append((str(chromosome), *span, variant_ids[centre], score, sharing))
    return sorted(regions, key=lambda region: (-len(region[-1]), -region[-2]))
