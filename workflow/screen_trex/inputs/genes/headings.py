"""What the columns of a table of genes are called by BioMart, biomaRt and UCSC."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

# Each is as `_plain` spells it, and in order of preference.
_CHROMOSOME = "chromosomescaffoldname chromosomename chromosome chrom chr seqnames seqname"
_START_FROM_ONE = "genestartbp startposition transcriptstartbp transcriptstart"
_START_FROM_ZERO = "txstart chromstart start"
_END = "geneendbp endposition transcriptendbp transcriptend txend chromend end stop"
_SYMBOL = (
    "genename associatedgenename externalgenename externalgeneid hgncsymbol mgisymbol genesymbol "
    "symbol name2 wikigenename"
)
_ID = "gene genestableid ensemblgeneid geneid name transcript"
_BIOTYPE = "genetype genebiotype"
# A BED's fourth column has the names, unless its heading is one of these.
_NO_NAME = r"strand|score|width|length|clusterid|\w*(start|end|count)\w*"

# UCSC's downloads have no header. They differ in what stands before `chrom`.
_GENE_PRED = "chrom strand txStart txEnd cdsStart cdsEnd exonCount exonStarts exonEnds"
_GENE_PRED_ROW = re.compile(r"((?:[^\t]*\t){1,2})[^\t]+\t[+-](?:\t\d+){5}(?:\t[\d,]+){2}(\t.*)?")


class GeneColumns(NamedTuple):
    """For each field, the columns that may hold it. The first that a row fills counts."""

    chromosome: list[int]
    start: list[int]
    end: list[int]
    name: list[int]
    strand: list[int]
    biotype: list[int]


def _plain(heading: str) -> str:
    """UCSC writes `hg38.refGene.chrom` where tables are joined."""
    return re.sub(r"^#?\w+\.\w+\.(?=\w+$)(?!bp)|[\W_]", "", heading.strip()).lower()


def _places(headings: Sequence[str], *lists: str) -> list[int]:
    plain = list(map(_plain, headings))
    return [plain.index(name) for name in " ".join(lists).split() if name in plain]


def has_start(headings: Sequence[str]) -> bool:
    return bool(_places(headings, _START_FROM_ONE, _START_FROM_ZERO))


def names_a_place(headings: Sequence[str]) -> bool:
    return has_start(headings) and all(_places(headings, each) for each in (_CHROMOSOME, _END))


def counts_from_one(headings: Sequence[str]) -> bool:
    """As BioMart does, unlike BED and UCSC."""
    return bool(_places(headings, _START_FROM_ONE))


def gene_columns(headings: Sequence[str]) -> GeneColumns:
    start, end = _places(headings, _START_FROM_ONE, _START_FROM_ZERO), _places(headings, _END)
    chromosome, fourth = _places(headings, _CHROMOSOME), []
    if start[:1] == [1] and not counts_from_one(headings):  # a BED, whatever its other headings
        chromosome, end = chromosome or [0], end or [2]
        fourth = (
            [3] if len(headings) > 3 and not re.fullmatch(_NO_NAME, _plain(headings[3])) else []
        )
    name = [*_places(headings, _SYMBOL), *fourth, *_places(headings, _ID)]
    others = _places(headings, "strand"), _places(headings, _BIOTYPE)
    return GeneColumns(chromosome, start, end, name, *others)


def gene_pred_headings(line: str) -> list[str]:
    """Those of a row from UCSC's refGene, refFlat, knownGene and the like, or none."""
    if not (found := _GENE_PRED_ROW.fullmatch(line)):
        return []
    before, after = found[1].split(), (found[2] or "").split("\t")[1:]
    leading = (
        ["name"] if len(before) == 1 else ["bin" if before[0].isdecimal() else "geneName", "name"]
    )
    # The extended form goes on with a score and the gene's name, and knownGene with a protein.
    extended = len(after) > 1 and after[0].isdecimal()
    return [*leading, *_GENE_PRED.split(), *(["score", "name2"] if extended else [])]
