"""`credible_sets` and `shared_signals`, from the jobs' records."""

from collections.abc import Mapping, Sequence

import pandas as pd

from screen_trex.fine_mapping.rows import SetRow, SharedRow, credible_set_rows, shared_signal_rows
from screen_trex.inputs.common.store import Folder
from screen_trex.inputs.formats.variants import load_variants
from screen_trex.records.credible_set import MappedLocus
from screen_trex.results import columns

from .final_records import Record


def fine_mapping_tables(genotypes: Folder, traits: Sequence[Record]) -> dict[str, pd.DataFrame]:
    mapped = {
        each["phenotype"]: list(map(MappedLocus.from_json, each["mapped_loci"])) for each in traits
    }
    sets = pd.DataFrame(credible_set_rows(mapped), columns=SetRow._fields)
    shared = pd.DataFrame(shared_signal_rows(mapped), columns=SharedRow._fields)
    return {
        "credible_sets": _with_variants(genotypes, sets, columns.CREDIBLE_SETS),
        "shared_signals": _with_variants(genotypes, shared, columns.SHARED_SIGNALS),
    }


def _with_variants(genotypes: Folder, rows: pd.DataFrame, types: Mapping[str, str]) -> pd.DataFrame:
    variants = load_variants(genotypes, rows["variant"].to_numpy()).to_pandas()
    return rows.join(variants)[list(types)].astype(types)
