"""`phenome_loci`: the loci on all traits' paths, down to a run-wide q-value."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from typing import Any

import numpy as np
import pandas as pd

from screen_trex.analysis.run_wide import LISTED_Q
from screen_trex.inputs.common.store import Folder
from screen_trex.inputs.genes.index import Genes
from screen_trex.results.loading import loci_table

from .variant_tables import variant_tables

Record = Mapping[str, Any]


def phenome_loci(
    genotypes: Folder, records: Sequence[Record], q_values: Sequence[np.ndarray], genes: Genes
) -> pd.DataFrame:
    """The surest first."""
    listed = []
    for record, own in zip(records, q_values, strict=True):
        numbered = list(zip(_numbers(record), record["path_loci"], own.tolist(), strict=False))
        kept = [(number, locus, q) for number, locus, q in numbered if q <= LISTED_Q]
        rows = [
            locus["lead"]
            | {"locus": number, "variant": variant, "lead": variant == locus["lead"]["variant"]}
            for number, locus, _ in kept
            for variant in locus["variants"]
        ]
        listed.append(
            {**record, "discoveries": rows, "q_values": {number - 1: q for number, _, q in kept}}
        )
    table = loci_table(variant_tables(genotypes, listed, genes)[0])
    return table.sort_values(
        ["q_value", "neg_log_10_p_value"], ascending=[True, False], ignore_index=True
    )


def _numbers(record: Record) -> Iterator[int]:
    """A locus that the trait reports keeps its number, and the others follow those."""
    reported = {each["variant"]: each["locus"] for each in record["discoveries"]}
    further, used = count(record["n_loci"] + 1), set[int]()
    for locus in record["path_loci"]:
        same = {reported[each] for each in locus["variants"] if each in reported} - used
        used.add(number := min(same) if same else next(further))
        yield number
