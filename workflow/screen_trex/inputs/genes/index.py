"""The `genes` file on the genotypes' chromosomes, however each of them spells those."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import islice

import numpy as np

from screen_trex.inputs.common.chromosomes import (
    AFTER_AUTOSOMES,
    NOT_AUTOSOMAL,
    Karyotype,
    chromosome_numbers,
    plain_label,
)
from screen_trex.inputs.common.keys import Config, ReadOptions, given_files
from screen_trex.inputs.formats.conversion import require_library
from screen_trex.inputs.formats.filesets import Fileset, find_filesets
from screen_trex.inputs.formats.quoting import unquoted_words
from screen_trex.util.errors import UserError
from screen_trex.util.names import examples

from .cache import load_gene_file
from .files import Gene


def _of_annotation(labels: Collection[str], genotypes: Karyotype) -> Karyotype:
    """Its numbers stand for X, Y and MT as the genotypes' do, unless it shows that they cannot."""
    own, highest = Karyotype.of(labels), max(chromosome_numbers(labels), default=0)
    if own.roman:
        return own
    lettered = NOT_AUTOSOMAL.intersection(labels)
    if lettered or highest > genotypes.autosomes + len(AFTER_AUTOSOMES):
        return replace(own, autosomes=highest)
    return genotypes


class Genes:
    def __init__(
        self,
        genes: Iterable[Gene],
        autosomes: int | None = None,
        karyotype: Karyotype | None = None,
    ) -> None:
        """Without the run's `karyotype`, each label is read by itself and by `autosomes`."""
        self._autosomes, self._karyotype = autosomes, karyotype
        by_label: dict[str, list[Gene]] = {}
        for gene in _merged(genes):
            by_label.setdefault(plain_label(gene.chromosome), []).append(gene)
        self.count = sum(map(len, by_label.values()))
        # Of equally near genes, the first is named.
        for own in by_label.values():
            own.sort(key=lambda gene: (not gene.coding, gene.start, gene.name))
        annotation = _of_annotation(by_label, karyotype or Karyotype.of((), autosomes))
        self._by_name = {annotation.name(label): own for label, own in by_label.items()}
        self._by_label = by_label | {
            plain_label(accession): own
            for own in by_label.values()
            for accession in {gene.accession for gene in own} - {""}
        }

    @classmethod
    def from_config(cls, config: Config, karyotype: Karyotype | None = None) -> Genes:
        """Without a file, there is no gene."""
        genes = (gene for path in given_files(config, "genes") for gene in load_gene_file(path))
        return cls(genes, (config.get("inputs") or {}).get("autosomes"), karyotype)

    def on(self, chromosome: str) -> list[Gene]:
        """Those under the same label, or else under the same name. XY is a part of X."""
        name = (self._karyotype or Karyotype.of([chromosome], self._autosomes)).name(chromosome)
        labelled = self._by_label.get(plain_label(chromosome))
        return labelled or self._by_name.get("X" if name == "XY" else name, [])

    def nearest(
        self, chromosomes: Sequence[str], positions: Sequence[int]
    ) -> tuple[list[str], list[int | None]]:
        """Names and distances, 0 within a gene. A position of 0 is unknown, and has none."""
        spans = {
            label: np.array([(gene.start, gene.end) for gene in self.on(label)]).T.copy()
            for label in set(chromosomes)
        }
        names: list[str] = [""] * len(positions)
        distances: list[int | None] = [None] * len(positions)
        for row, (label, position) in enumerate(zip(chromosomes, positions, strict=True)):
            if position > 0 and spans[label].size:
                starts, ends = spans[label]
                gaps = np.maximum(starts - position, position - ends).clip(min=0)
                names[row], distances[row] = self.on(label)[gaps.argmin()].name, int(gaps.min())
        return names, distances


def _merged(genes: Iterable[Gene]) -> list[Gene]:
    """Overlapping entries of one name, such as a gene's transcripts, are one gene."""
    merged: list[Gene] = []
    for gene in sorted(genes, key=lambda each: (each.chromosome, each.name, each.start)):
        last = merged[-1] if merged else None
        if (
            last
            and (last.chromosome, last.name) == (gene.chromosome, gene.name)
            and gene.start <= last.end
        ):
            merged[-1] = last._replace(
                end=max(last.end, gene.end), coding=last.coding or gene.coding
            )
        else:
            merged.append(gene)
    return merged


def check_genes(config: Config, labels: Iterable[str] | None = None) -> None:
    """Refuse a file that cannot be read to its end, or fits none of the genotypes' `labels`."""
    for path in given_files(config, "genes"):
        listed, ours = load_gene_file(path), dict[str, None]()
        # One gene stands for its chromosome.
        theirs = {(gene.chromosome, gene.accession): gene for gene in listed}.values()
        genes = Genes(theirs, ReadOptions.from_config(config).autosomes)
        if labels is None:
            labels = (label for each in find_filesets(config) for label in _chromosomes(each))
        for label in labels:
            if label not in ours and genes.on(label):
                return
            ours[label] = None
        if ours:
            names = [gene.chromosome for gene in theirs]
            refseq = " RefSeq's GFF3 names each accession's chromosome, which its GTF does not."
            raise UserError(
                f"{path} (`genes`) fits no chromosome of the genotypes. It has "
                f"{examples(names)}, and they have {examples(ours)}. "
                "Give the annotation of their species and build."
                + refseq
                * names[0].startswith("NC_")
            )


def _chromosomes(fileset: Fileset) -> Iterator[str]:
    """With repeats, and without reading a call."""
    if fileset.format == "vcf":
        with closing(require_library("cyvcf2", fileset.main).VCF(fileset.main)) as vcf:
            declared = vcf.seqnames if "##contig" in vcf.raw_header else []
            # A header may have outlived a renaming of the records' chromosomes.
            yield from (record.CHROM for record in islice(vcf, 1 if declared else None))
            yield from declared
    elif fileset.format == "bgen":
        with require_library("bgen", fileset.main).BgenReader(
            fileset.main, delay_parsing=True
        ) as bgen:
            yield from filter(None, [fileset.label])
            yield from (record.chrom for record in bgen)
    else:
        for _, words in unquoted_words(fileset.paths.get("bim") or fileset.paths["pvar"]):
            if not words[0].startswith("#"):
                yield words[0]
