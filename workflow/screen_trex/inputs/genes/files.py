"""Genes from GFF3, GTF or BED. The content, not the name, says which a file is."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from itertools import islice, takewhile
from typing import Any, NamedTuple

from screen_trex.inputs.common.text import numbered_lines
from screen_trex.util.errors import UserError
from screen_trex.util.extras import require_extra

Line = tuple[int, str]

_NAME_KEYS = ("gene_name", "Name", "gene", "gene_symbol", "gene_id", "ID", "Parent")
_BIOTYPE_KEYS = ("gene_type", "gene_biotype", "biotype")
# The first of these that a file has stand for its genes. UCSC's GTF has no line for a gene.
_FEATURES = (r"gene|pseudogene|\w+_gene", r"transcript|mRNA", r"exon|CDS")
_HUMAN_ACCESSION = re.compile(r"NC_0000(0[1-9]|1\d|2[0-4])\.\d+")


class Gene(NamedTuple):
    chromosome: str
    start: int  # the first and the last base, counted from 1
    end: int
    name: str
    strand: str
    coding: bool  # known to code for a protein


def read_gene_file(path: str) -> Iterator[Gene]:
    """Lazily, so that a check can stop early. A gene may come once for each transcript."""
    first = next(_lines(path), (0, ""))[1].split("\t")
    is_gff = len(first) >= 9 and first[3].isdecimal() and not first[1].isdecimal()
    found = False
    for gene in _gff_genes(path) if is_gff else _bed_genes(path):
        found = True
        yield gene
    if not found:
        raise UserError(f"{path} (`genes`) holds no gene, transcript or exon.")


def _lines(path: str) -> Iterator[Line]:
    for number, line in takewhile(lambda each: each[1] != "##FASTA", numbered_lines(path)):
        if line.strip() and not line.startswith(("#", "track ", "track\t", "browser ")):
            yield number, line


def _bed_genes(path: str) -> Iterator[Gene]:
    for count, (number, line) in enumerate(_lines(path)):
        words = [each.strip() for each in line.split("\t" if "\t" in line else None)]
        if len(words) >= 4 and not count and "start" in words[1].lower():
            continue  # a header
        if len(words) < 4 or not (words[1].isdecimal() and words[2].isdecimal() and words[3]):
            raise UserError(
                f"{path} (`genes`), line {number} is neither BED (chromosome, start, end, name) "
                "nor GFF3 or GTF (nine fields, separated by tabs)."
            )
        strand = "".join(words[5:6])
        start, end = _ordered(int(words[1]), int(words[2]), path, number)
        yield Gene(words[0], start + 1, max(end, start + 1), words[3], strand, False)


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
        elif kinds.fullmatch(fields[2]):
            feature = parse(line)
            start, end = _ordered(feature.start, feature.end, path, number)
            human = _HUMAN_ACCESSION.fullmatch(feature.seqid)
            chromosome = chromosomes.get(feature.seqid, human[1] if human else feature.seqid)
            name = _attribute(feature, *_NAME_KEYS) or f"{chromosome}:{start}-{end}"
            coding = _attribute(feature, *_BIOTYPE_KEYS) == "protein_coding"
            gene = Gene(chromosome, start, end, name, feature.strand, coding)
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
