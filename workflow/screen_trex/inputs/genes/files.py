"""Genes from GFF3, GTF, BED or BioMart. The content, not the name, says which a file is."""

from __future__ import annotations

import csv
import re
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any, NamedTuple

from screen_trex.inputs.common.text import numbered_lines
from screen_trex.util.errors import UserError
from screen_trex.util.extras import require_extra

Line = tuple[int, str]

_NAME_KEYS = ("gene_name", "Name", "gene", "gene_symbol", "gene_id", "ID", "Parent")
_BIOTYPE_KEYS = ("gene_type", "gene_biotype", "biotype")
# The first of these that a file has stand for its genes. UCSC's GTF has no line for a gene.
_FEATURES = (r"gene|pseudogene|\w+_gene", r"transcript|mRNA", r"exon|CDS")
# By our name, the columns as BioMart's site and biomaRt call them. The first that is filled counts.
_BIOMART_COLUMNS = {
    "chromosome": ("chromosome/scaffold name", "chromosome name", "chromosome_name"),
    "start": ("gene start (bp)", "start_position"),
    "end": ("gene end (bp)", "end_position"),
    "name": (
        *(
            "gene name",
            "external_gene_name",
            "hgnc symbol",
            "hgnc_symbol",
            "mgi symbol",
            "mgi_symbol",
        ),
        *("gene stable id", "ensembl_gene_id"),
    ),
    "strand": ("strand",),
    "biotype": ("gene type", "gene_biotype"),
}
_BIOMART_STRANDS = {"1": "+", "-1": "-"}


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
    first = next(_lines(path), (0, ""))[1]
    fields = first.split("\t")
    if len(fields) >= 9 and fields[3].isdecimal() and not fields[1].isdecimal():
        genes = _gff_genes(path)
    elif any(name in first.lower() for name in _BIOMART_COLUMNS["start"]):
        genes = _biomart_genes(path, "\t" if "\t" in first else "," if "," in first else " ")
    else:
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


def _bed_genes(path: str) -> Iterator[Gene]:
    for count, (number, line) in enumerate(_lines(path)):
        words = [each.strip() for each in line.split("\t" if "\t" in line else None)]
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


def _biomart_genes(path: str, delimiter: str) -> Iterator[Gene]:
    """Its columns come in any order, and unlike BED it counts from 1."""
    header: list[str] = []
    for number, line in _lines(path):
        if line == "[success]":  # the mark of a complete download
            continue
        cells = [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter))]
        if not header:
            header = [cell.lower() for cell in cells]
            continue
        # R writes row names, without a name for their column.
        row = dict(zip(header, cells[max(len(cells) - len(header), 0) :], strict=False))
        chromosome, first, last, name, strand, biotype = (
            next((row[key] for key in keys if row.get(key, "") not in ("", "NA")), "")
            for keys in _BIOMART_COLUMNS.values()
        )
        if not (chromosome and first.isdecimal() and last.isdecimal()):
            raise UserError(
                f"{path} (`genes`), line {number} lacks a chromosome, start or end. Export "
                '"Chromosome/scaffold name", "Gene start (bp)", "Gene end (bp)" and "Gene name".'
            )
        start, end = _ordered(int(first), int(last), path, number)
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
