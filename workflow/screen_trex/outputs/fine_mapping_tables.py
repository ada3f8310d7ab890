"""`credible_sets` and `shared_signals`, from the jobs' records."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

import pandas as pd

from screen_trex.fine_mapping.rows import SetRow, SharedRow, credible_set_rows, shared_signal_rows
from screen_trex.inputs.common.store import Folder
from screen_trex.inputs.formats.variants import load_variants
from screen_trex.records.result import TraitResult
from screen_trex.results import columns

_ROWS_AT_ONCE = 100_000


def fine_mapping_tables(
    genotypes: Folder, traits: Sequence[TraitResult], analysis: str = columns.GENOME_WIDE
) -> dict[str, pd.DataFrame]:
    mapped = {each.phenotype: each.description.mapped_loci for each in traits if each.description}
    sets = _table(credible_set_rows(mapped), SetRow._fields).assign(analysis=analysis)
    shared = _table(shared_signal_rows(mapped), SharedRow._fields).assign(analysis=analysis)
    return {
        "credible_sets": _with_variants(genotypes, sets, columns.CREDIBLE_SETS),
        "shared_signals": _with_variants(genotypes, shared, columns.SHARED_SIGNALS),
    }


def _table(rows: Iterator[tuple], names: Sequence[str]) -> pd.DataFrame:
    """Built in parts, since a row takes several times more memory as a tuple."""
    parts = []
    while part := list(islice(rows, _ROWS_AT_ONCE)):
        parts.append(pd.DataFrame(part, columns=names))
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=names)


def _with_variants(genotypes: Folder, rows: pd.DataFrame, types: Mapping[str, str]) -> pd.DataFrame:
    variants = load_variants(genotypes, rows["variant"].to_numpy()).to_pandas()
    return rows.join(variants)[list(types)].astype(types)
