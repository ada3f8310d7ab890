"""The `genes` file on the genotypes' chromosomes, however each of them spells those."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from functools import lru_cache

import numpy as np

from screen_trex.inputs.common.chromosomes import name_chromosomes, plain_label
from screen_trex.inputs.common.keys import Config, ReadOptions, given_files
from screen_trex.inputs.common.text import numbered_words
from screen_trex.inputs.formats.conversion import require_library
from screen_trex.inputs.formats.filesets import Fileset, find_filesets
from screen_trex.util.errors import UserError
from screen_trex.util.names import examples

from .files import Gene, read_gene_file


@lru_cache(maxsize=4096)
def _spellings(label: str, autosomes: int | None) -> tuple[str, str]:
    """As written but for `chr` and zeros, and as named: 23 is X, and so is a part of it."""
    (name,), _ = name_chromosomes([label], autosomes)
    return plain_label(label), "X" if name == "XY" else name


class Genes:
    def __init__(self, genes: Iterable[Gene], autosomes: int | None = None) -> None:
        self._autosomes = autosomes
        by_label: dict[str, list[Gene]] = {}
        for gene in _merged(genes):
            by_label.setdefault(plain_label(gene.chromosome), []).append(gene)
        self.count = sum(map(len, by_label.values()))
        # Of equally near genes, the first is named.
        for own in by_label.values():
            own.sort(key=lambda gene: (not gene.coding, gene.start, gene.name))
        self._genes = {_spellings(label, autosomes)[1]: own for label, own in by_label.items()}
        self._genes |= by_label

    @classmethod
    def from_config(cls, config: Config) -> Genes:
        """Without a file, there is no gene."""
        genes = (gene for path in given_files(config, "genes") for gene in read_gene_file(path))
        return cls(genes, (config.get("inputs") or {}).get("autosomes"))

    def on(self, chromosome: str) -> list[Gene]:
        plain, name = _spellings(chromosome, self._autosomes)
        return self._genes.get(plain) or self._genes.get(name, [])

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
    """Refuse a file that fits none of the genotypes' `labels`. It is read only until one fits."""
    for path in given_files(config, "genes"):
        autosomes = ReadOptions.from_config(config).autosomes
        unread, theirs, ours = read_gene_file(path), dict[str, str](), dict[str, None]()
        if labels is None:
            labels = (label for each in find_filesets(config) for label in _chromosomes(each))
        for label in labels:
            ours[label], name = None, _spellings(label, autosomes)[1]
            while name not in theirs and (gene := next(unread, None)):
                theirs[_spellings(gene.chromosome, autosomes)[1]] = gene.chromosome
            if name in theirs:
                return
        if ours:
            raise UserError(
                f"{path} (`genes`) fits no chromosome of the genotypes. It has "
                f"{examples(theirs.values())}, and they have {examples(ours)}. "
                "Give the annotation of their species and build."
            )


def _chromosomes(fileset: Fileset) -> Iterator[str]:
    """With repeats, and without reading a call."""
    if fileset.format == "vcf":
        with closing(require_library("cyvcf2", fileset.main).VCF(fileset.main)) as vcf:
            declared = "##contig" in vcf.raw_header
            yield from vcf.seqnames if declared else (record.CHROM for record in vcf)
    elif fileset.format == "bgen":
        with require_library("bgen", fileset.main).BgenReader(
            fileset.main, delay_parsing=True
        ) as bgen:
            yield from filter(None, [fileset.label])
            yield from (record.chrom for record in bgen)
    else:
        for _, words in numbered_words(fileset.paths.get("bim") or fileset.paths["pvar"]):
            if not words[0].startswith("#"):
                yield words[0]
