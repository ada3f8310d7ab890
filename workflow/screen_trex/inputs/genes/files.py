"""Genes from GFF3, GTF, BED, BioMart or UCSC. A file's content, not its name, says which."""

from __future__ import annotations

import csv
import re
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any, NamedTuple

from screen_trex.inputs.common.text import numbered_lines
from screen_trex.util.errors import UserError
from screen_trex.util.extras import require_extra
from screen_trex.util.names import examples

from .headings import counts_from_one, gene_columns, gene_pred_headings, has_start, names_a_place

Line = tuple[int, str]

_NAME_KEYS = ("gene_name", "Name", "gene", "gene_symbol", "gene_id", "ID", "Parent")
_BIOTYPE_KEYS = ("gene_type", "gene_biotype", "biotype")
# The first of these that a file has stand for its genes. UCSC's GTF has no line for a gene.
_FEATURES = (r"gene|pseudogene|\w+_gene", r"transcript|mRNA", r"exon|CDS")
_BIOMART_STRANDS = {"1": "+", "-1": "-"}
_EMPTY = ("", "NA", "n/a")
_LINES_JUDGED = 1000


class Gene(NamedTuple):
    chromosome: str
    start: int  # the first and the last base, counted from 1
    end: int
    name: str
    strand: str
    coding: bool  # known to code for a protein
    accession: str = ""  # the sequence's, in a file that also says which chromosome that is


def read_gene_file(path: str) -> Iterator[Gene]:
    """A gene may come once for each transcript."""
    first = next(_lines(path), (0, ""))
    fields = first[1].split("\t")
    if header := _header(path, first):
        genes = _table_genes(path, *header)
    elif headings := gene_pred_headings(first[1]):
        genes = _table_genes(path, 0, headings, "\t")
    elif len(fields) >= 9 and fields[3].isdecimal() and not fields[1].isdecimal():
        genes = _gff_genes(path)
    else:
        _require_names(path)
        genes = _bed_genes(path)
    found = False
    for gene in genes:
        found = True
        yield gene
    if not found:
        raise UserError(f"{path} (`genes`) holds no gene, transcript or exon.")


def _lines(path: str) -> Iterator[Line]:
    for number, line in numbered_lines(path):
        if line.startswith(("##FASTA", ">")):  # in GFF3, either begins the sequences
            return
        if line.strip() and not line.startswith(("#", "track ", "track\t", "browser ")):
            yield number, line


def _bed_fields(line: str) -> list[str]:
    return [each.strip() for each in line.split("\t" if "\t" in line else None)]


def _bed_genes(path: str) -> Iterator[Gene]:
    for count, (number, line) in enumerate(_lines(path)):
        words = _bed_fields(line)
        if len(words) >= 4 and not count and "start" in words[1].lower():
            continue  # a header
        # An empty name may have lost its tab, but a file of bare intervals is not one of genes.
        if len(words) < (3 if count else 4) or not (words[1].isdecimal() and words[2].isdecimal()):
            raise UserError(
                f"{path} (`genes`), line {number} is neither BED (chromosome, start, end, name) "
                "nor GFF3 or GTF (nine fields, separated by tabs)."
            )
        start, end = _ordered(int(words[1]), int(words[2]), path, number)
        start, end = start + 1, max(end, start + 1)
        name = _name("".join(words[3:4]), words[0], start, end)
        yield Gene(words[0], start, end, name, "".join(words[5:6]), False)


def _require_names(path: str) -> None:
    """Refuse another table that passes for BED, with a position or a count for each name."""
    rows = [_bed_fields(line) for _, line in islice(_lines(path), _LINES_JUDGED)]
    rows = [row for row in rows if len(row) > 3 and row[1].isdecimal() and row[2].isdecimal()]
    if not rows or not all(re.fullmatch(r"\d+|[+-]", row[3]) for row in rows):
        return
    # NCBI's gene IDs are numbers too. After the name, a BED has a score or nothing.
    are_positions = all(not row[3].isdecimal() or int(row[3]) >= int(row[1]) for row in rows)
    if are_positions or not all(re.fullmatch(r"[\d.]*", "".join(row[4:5])) for row in rows):
        raise UserError(
            f'{path} (`genes`) has "{rows[0][3]}" in its fourth column, where a BED file has a '
            'name. Put the names there, or add a header with "chrom", "start", "end" and "name".'
        )


def _cells(line: str, delimiter: str) -> list[str]:
    reader = csv.reader([line], delimiter=delimiter, skipinitialspace=True)
    return [cell.strip() for cell in next(reader)]


def _delimiter(line: str) -> str:
    return "\t" if "\t" in line else "," if "," in line else " "


def _header(path: str, first: Line) -> tuple[int, list[str], str] | None:
    """The number, headings and separator of the first line, or of the comment just above it."""
    above = [line for line in islice(numbered_lines(path), first[0]) if line[1].strip()]
    for number, line in reversed(above[-2:]):
        delimiter = _delimiter(line)
        headings = _cells(line.lstrip("# "), delimiter)
        if number == first[0] and has_start(headings) and not any(map(str.isdecimal, headings)):
            return number, headings, delimiter
        # A comment in prose may hold the word "start" too.
        as_wide = len(headings) == len(_cells(first[1], delimiter))
        is_gff = len(headings) == 9 and headings[1] == "source"
        if line.startswith("#") and as_wide and not is_gff and names_a_place(headings):
            return number, headings, delimiter
    return None


def _table_genes(
    path: str, header_line: int, headings: list[str], delimiter: str
) -> Iterator[Gene]:
    """From BioMart or UCSC, or a BED file with a header. The columns come in any order."""
    columns, offset = gene_columns(headings), 0 if counts_from_one(headings) else 1
    if columns.chromosome and not columns.name:
        raise UserError(
            f"{path} (`genes`) has no column of gene names among {examples(headings, 8)}. Export "
            '"Gene name" from BioMart or "name2" from UCSC, or call that column "gene_name".'
        )
    skipped = None
    for number, line in _lines(path):
        if number <= header_line or line == "[success]":  # BioMart's mark of a whole download
            continue
        if skipped is None:
            # A BED's header may be typed with spaces above rows with tabs, or the reverse.
            delimiter = "\t" if "\t" in line else delimiter.replace("\t", " ")
            # R writes row names, without a name for their column.
            skipped = int(not offset and len(_cells(line, delimiter)) > len(headings))
        cells = dict(enumerate(_cells(line, delimiter)[skipped:]))
        chromosome, first, last, name, strand, biotype = (
            next((cells[at] for at in places if cells.get(at, "") not in _EMPTY), "")
            for places in columns
        )
        if not (chromosome and first.isdecimal() and last.isdecimal()):
            raise UserError(
                f"{path} (`genes`), line {number} lacks a chromosome, start or end. Export "
                '"Chromosome/scaffold name", "Gene start (bp)", "Gene end (bp)" and "Gene name" '
                'from BioMart, or "chrom", "txStart", "txEnd" and "name2" from UCSC.'
            )
        start, end = _ordered(int(first), int(last), path, number)
        start, end = start + offset, max(end, start + offset)
        name, strand = _name(name, chromosome, start, end), _BIOMART_STRANDS.get(strand, strand)
        yield Gene(chromosome, start, end, name, strand, biotype == "protein_coding")


def _name(given: str, chromosome: str, start: int, end: int) -> str:
    return f"{chromosome}:{start}-{end}" if given in ("", ".") else given


def _ordered(start: int, end: int, path: str, number: int) -> tuple[int, int]:
    if end < start:
        raise UserError(f"{path} (`genes`), line {number} ends at {end}, before its start {start}.")
    return start, end


def _gff_genes(path: str) -> Iterator[Gene]:
    parse = require_extra("gffutils.feature", f"Reading {path}").feature_from_line
    for kinds in _FEATURES:
        features = _features(path, re.compile(kinds), parse)
        genes = _spanned(features) if kinds is _FEATURES[-1] else (gene for gene, _ in features)
        if first := list(islice(genes, 1)):
            yield from first
            yield from genes
            return


def _features(
    path: str, kinds: re.Pattern[str], parse: Callable[[str], Any]
) -> Iterator[tuple[Gene, str]]:
    """Each with its transcript's ID. Only these lines, a few in a hundred, are parsed in full."""
    chromosomes: dict[str, str] = {}  # RefSeq's accessions
    for number, line in _lines(path):
        fields = line.split("\t")
        if len(fields) < 9 or not (fields[3].isdecimal() and fields[4].isdecimal()):
            raise UserError(
                f"{path} (`genes`), line {number} lacks the nine fields of GFF3 and GTF, with "
                "the start and the end in the fourth and fifth. If it is cut short, copy it again."
            )
        if fields[2] == "region" and "genome=chromosome" in fields[8]:
            chromosomes[fields[0]] = _attribute(parse(line), "chromosome") or fields[0]
        elif fields[2] == "region" and "genome=mitochondrion" in fields[8]:
            chromosomes[fields[0]] = "MT"
        elif kinds.fullmatch(fields[2]):
            feature = parse(line)
            start, end = _ordered(feature.start, feature.end, path, number)
            chromosome = chromosomes.get(feature.seqid, feature.seqid)
            accession = feature.seqid if feature.seqid in chromosomes else ""
            name = _name(_attribute(feature, *_NAME_KEYS), chromosome, start, end)
            coding = _attribute(feature, *_BIOTYPE_KEYS) == "protein_coding"
            gene = Gene(chromosome, start, end, name, feature.strand, coding, accession)
            yield gene, _attribute(feature, "transcript_id", "Parent")


def _attribute(feature: Any, *keys: str) -> str:
    values = (",".join(feature.attributes.get(key) or ()) for key in keys)
    return next(filter(None, values), "")


def _spanned(exons: Iterator[tuple[Gene, str]]) -> Iterator[Gene]:
    spans: dict[tuple[str, str, str], Gene] = {}
    for exon, transcript in exons:
        known = spans.get(key := (exon.chromosome, exon.name, transcript), exon)
        spans[key] = exon._replace(start=min(known.start, exon.start), end=max(known.end, exon.end))
    yield from spans.values()
