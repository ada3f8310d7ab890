"""Writes a trait's statistics in the GWAS Catalog's GWAS-SSF, bgzipped and indexed."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from screen_trex.analysis.summary_statistics import Statistics
from screen_trex.inputs.common.chromosomes import HUMAN_AUTOSOMES, Karyotype, label_order
from screen_trex.inputs.formats.variants import ALLELE_SEPARATOR
from screen_trex.util.extras import require_extra
from screen_trex.util.files import FORMULA_START, atomic_path

from .ssf_effects import effect_columns, z_scores

_MISSING = "#NA"
_AFTER_AUTOSOMES = {"X": 1, "XY": 1, "Y": 2, "MT": 3}
_ROWS_PER_WRITE = 100_000
_LONGEST_FOR_TBI = 1 << 29


def chromosome_codes(
    labels: Sequence[str], autosomes: int | None, karyotype: Karyotype | None = None
) -> list[str]:
    """X, Y and MT are 23, 24 and 25, or follow a larger number of autosomes. Others stay."""
    karyotype = karyotype or Karyotype.of(labels, autosomes)
    names = list(map(karyotype.name, labels))
    last = max(HUMAN_AUTOSOMES, karyotype.autosomes, *(int(n) for n in names if n.isdecimal()))
    return [
        str(last + _AFTER_AUTOSOMES[name])
        if name in _AFTER_AUTOSOMES
        else name
        if name.isdecimal()
        else label
        for label, name in zip(labels, names, strict=True)
    ]


class SsfWriter:
    """Holds what a cohort's traits share: the variants' text, and their order."""

    def __init__(
        self, variants: pa.Table, autosomes: int | None, karyotype: Karyotype | None = None
    ) -> None:
        """Without the run's `karyotype`, the labels and `autosomes` decide."""
        labels = variants["chromosome"].combine_chunks().dictionary_encode()
        codes = chromosome_codes(labels.dictionary.to_pylist(), autosomes, karyotype)
        ranks = {code: rank for rank, code in enumerate(sorted(set(codes), key=label_order))}
        self._rank = np.array([ranks[code] for code in codes])[labels.indices.to_numpy()]
        self._position = variants["base_pair_location"].to_numpy()
        self.index_suffix = ".csi" if self._position.max() >= _LONGEST_FOR_TBI else ".tbi"
        # The format has one other allele, so it cannot name a reference against several.
        self._has_row = ~pc.match_substring(variants["other_allele"], ALLELE_SEPARATOR).to_numpy()
        ids = variants["variant_id"]
        self._place = pa.table(
            {
                "chromosome": _as_text(pa.array(codes)).take(labels.indices),
                "base_pair_location": self._position,
                "effect_allele": _as_text(variants["effect_allele"]),
                "other_allele": _as_text(variants["other_allele"]),
            }
        )
        # The other allele is the reference, wherever the genotypes say which one is.
        parts = "chromosome", "base_pair_location", "other_allele", "effect_allele"
        joined = pc.binary_join_element_wise(
            *(self._place[p].cast(pa.string()) for p in parts), "_"
        )
        self._names = pa.table(
            {
                "variant_id": pc.replace_substring_regex(joined, r"[^A-Za-z0-9_]", "_"),
                "rsid": pc.if_else(pc.match_substring_regex(ids, r"^rs[0-9]+$"), ids, _MISSING),
                "source_id": _as_text(ids),
            }
        )

    def write(self, path: Path, statistics: Statistics, binary: bool) -> str:
        """Write the file and its index, and give the file's MD5 sum."""
        pysam = require_extra("pysam", "`summary_statistics`")
        variants = statistics.variants
        order = np.lexsort((self._position[variants], self._rank[variants]))
        order = order[self._has_row[variants[order]]]
        options = pyarrow.csv.WriteOptions(
            include_header=False, delimiter="\t", quoting_style="none"
        )
        with atomic_path(path) as partial:
            partial.touch()  # htslib does not say why it cannot open a file
            with pysam.BGZFile(str(partial), "wb1") as file:
                for number, rows in enumerate(
                    np.array_split(order, len(order) // _ROWS_PER_WRITE + 1)
                ):
                    table, text = self._table(statistics, rows, binary), pa.BufferOutputStream()
                    if not number:
                        text.write(("\t".join(table.column_names) + "\n").encode())
                    pyarrow.csv.write_csv(table, text, options)
                    file.write(text.getvalue().to_pybytes())
        wide = self.index_suffix == ".csi"
        pysam.tabix_index(
            str(path), force=True, seq_col=0, start_col=1, end_col=1, line_skip=1, csi=wide
        )
        with open(path, "rb") as written:
            return hashlib.file_digest(
                written, lambda: hashlib.md5(usedforsecurity=False)
            ).hexdigest()

    def _table(self, statistics: Statistics, rows: np.ndarray, binary: bool) -> pa.Table:
        columns = effect_columns(statistics, rows, binary)
        place, names = (each.take(statistics.variants[rows]) for each in (self._place, self._names))
        # Not "z": LDSC would take that for a second signed column, and refuse files with a beta.
        return pa.table(
            [*place.columns, *columns.values(), *names.columns, z_scores(statistics, rows)],
            [*place.column_names, *columns, *names.column_names, "z_score"],
        )


def _as_text(values: pa.Array) -> pa.Array:
    """No field is quoted, so none may hold a quote; and none is a formula to a spreadsheet."""
    return pc.replace_substring_regex(pc.replace_substring(values, '"', "'"), FORMULA_START, r"'\1")
