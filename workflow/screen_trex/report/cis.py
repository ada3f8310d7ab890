"""The cis analysis's part of the report."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from screen_trex.results import columns
from screen_trex.results.loading import completed

from .details import PlotSource
from .payload import to_records
from .plot_data import FORMAT_VERSION, LINEAR_LIMIT

MOST_ROWS = 5000
SUMMARY_COLUMNS = tuple(columns.CIS_OF_TRAITS)
_COLUMNS = ["phenotype", "locus", "signal", "cis_group", "lead_variant_id", "distance_to_phenotype"]
_COLUMNS += ["neg_log_10_p_value", "q_value", "n_credible_sets"]


def cis_data(record: Mapping[str, Any], cis_loci: pd.DataFrame) -> dict[str, Any]:
    """What assets/cis.js shows. `record` is what run.json holds under `cis`."""
    surest = cis_loci.sort_values(["q_value", "neg_log_10_p_value"], ascending=[True, False])
    return {
        "only": record["only"],
        "binEnds": record["bin_ends_kb"],
        "prior": record["prior"],
        "loci": to_records(surest[:MOST_ROWS], _COLUMNS),
    }


def with_cis_variants(described: pd.DataFrame, cis_loci: pd.DataFrame) -> pd.DataFrame:
    """Each cis locus is one more selected variant. Only those have a `signal`."""
    names = {"lead_variant_id": "variant_id", "lead_position": "base_pair_location"}
    types = columns.DISCOVERIES | {"votes": "Int64", "signal": "Int64"}
    leads = completed(cis_loci.rename(columns=names).assign(lead=True), types)[list(types)]
    return pd.concat([described.astype({"votes": "Int64"}), leads.astype(types)], ignore_index=True)


def with_cis_plots(of_screen: PlotSource, of_cis: PlotSource) -> PlotSource:
    def plots(phenotype: str) -> dict[str, Any] | None:
        screen, cis = of_screen(phenotype), of_cis(phenotype)
        if cis is None:
            return screen
        unscreened = {"format_version": FORMAT_VERSION, "linear_limit": LINEAR_LIMIT}
        return (screen or unscreened) | {"cis_regions": cis["regions"]}

    return plots
