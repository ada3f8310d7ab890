"""Where the traits lie on the genome, and which of them are tested as one group."""

from __future__ import annotations

import csv
from collections.abc import Collection, Iterator, Mapping, Sequence

from screen_trex.inputs.common.chromosomes import Karyotype
from screen_trex.inputs.common.keys import BY_GENE_NAME, Config, require_file
from screen_trex.inputs.common.text import numbered_lines
from screen_trex.inputs.genes.cache import load_gene_file
from screen_trex.inputs.genes.files import Gene
from screen_trex.inputs.genes.index import Genes
from screen_trex.inputs.tables.base import Region
from screen_trex.inputs.tables.trait_rows import whole_position
from screen_trex.util.errors import UserError
from screen_trex.util.names import counted, examples, quoted

_EMPTY = ("", ".", "NA")
_POSITION_FORMS = (
    "Give the columns trait, chromosome and position; or trait, chromosome, start and end; or a "
    "BED file."
)


def position_files(config: Config) -> list[str]:
    """Those that the positions and the groups are read from, beside the tables of traits."""
    positions, groups = config.get("trait_positions"), (config.get("cis") or {}).get("groups")
    if positions == BY_GENE_NAME and not (positions := config.get("genes")):
        raise UserError(
            "`trait_positions: genes` looks each trait up in the gene annotation, and none is "
            "given. Add --genes FILE."
        )
    roles = {"`trait_positions`": positions, "`cis.groups`": groups}
    return [require_file(path, role) for role, path in roles.items() if path]


def given_positions(
    config: Config, traits: Collection[str], labels: Sequence[str], karyotype: Karyotype
) -> tuple[dict[str, Region], list[str]]:
    """What `trait_positions` says of these traits, and notes. `labels` are the genotypes'."""
    if not (source := config.get("trait_positions")):
        return {}, []
    path = config["genes"] if source == BY_GENE_NAME else source
    if source != BY_GENE_NAME and any(cells[0] in traits for _, cells in _rows(path)):
        places = _table_of_positions(path, traits)
    else:
        places = _by_gene_name(_genes_in(path, source), traits, labels, karyotype)
    found = {name: own[0] for name, own in places.items() if len(own) == 1}
    if not places:
        raise UserError(
            f"{path} (`trait_positions`) names none of the traits, such as {examples(traits)}. "
            + ("They must be its genes' names. " if source == BY_GENE_NAME else "")
            + _POSITION_FORMS
        )
    notes = []
    if several := [name for name in places if name not in found]:
        notes.append(
            f"{path} has several positions for {counted(len(several), 'trait')}, and none of "
            f"those positions is used: {examples(several)}."
        )
    return found, notes


def given_groups(config: Config, traits: Collection[str]) -> dict[str, str]:
    """What `cis.groups` says of these traits. A header names no trait, and so is passed over."""
    if not (path := (config.get("cis") or {}).get("groups")):
        return {}
    groups: dict[str, str] = {}
    for number, cells in _rows(path):
        if cells[0] not in traits:
            continue
        if len(cells) < 2:
            raise UserError(f"{path} (`cis.groups`), line {number} has a trait but no group.")
        if groups.setdefault(cells[0], cells[1]) != cells[1]:
            raise UserError(
                f"{path} (`cis.groups`), line {number} puts {quoted(cells[0])} in a second group. "
                "Give each trait one."
            )
    if not groups:
        raise UserError(
            f"{path} (`cis.groups`) has none of the traits, such as {examples(traits)}, in its "
            "first column. Give a trait and its group on each line."
        )
    return {name: "" if group in _EMPTY else group for name, group in groups.items()}


def _rows(path: str) -> Iterator[tuple[int, list[str]]]:
    for number, line in numbered_lines(path):
        if line.strip():
            delimiter = "\t" if "\t" in line else "," if "," in line else " "
            text = line if delimiter != " " else line.strip()
            cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
            yield number, [cell.strip() for cell in cells]


def _table_of_positions(path: str, traits: Collection[str]) -> dict[str, list[Region]]:
    """Its positions count from 1. A fourth column is the end, if it holds a position."""
    places: dict[str, list[Region]] = {}
    for number, cells in _rows(path):
        name, chromosome, first, last = (*cells, "", "", "")[:4]
        if name not in traits or (len(cells) > 2 and (chromosome in _EMPTY or first in _EMPTY)):
            continue
        start, end = whole_position(first), whole_position(last)
        if start is None or (end is not None and end < start):
            raise UserError(
                f"{path} (`trait_positions`), line {number} has no position for {quoted(name)}, "
                f"or an end before its start. {_POSITION_FORMS}"
            )
        region = Region(chromosome, start, start if end is None else end)
        if region not in places.setdefault(name, []):
            places[name].append(region)
    return places


def _genes_in(path: str, source: str) -> list[Gene]:
    try:
        return load_gene_file(path)
    except UserError:
        if source == BY_GENE_NAME:
            raise
        raise UserError(
            f"{path} (`trait_positions`) has none of the traits in its first column, and cannot "
            f"be read as a BED file either. {_POSITION_FORMS}"
        ) from None


def _by_gene_name(
    listed: Sequence[Gene], traits: Collection[str], labels: Sequence[str], karyotype: Karyotype
) -> dict[str, list[Region]]:
    genes, typed = Genes(listed, karyotype=karyotype), dict[str, dict[Gene, str]]()
    for label in labels:
        for gene in genes.on(label):
            typed.setdefault(gene.name.casefold(), {}).setdefault(gene, label)
    # A gene on a chromosome without genotypes keeps its position, so that the user is told so.
    untyped = {gene.name.casefold(): {gene: gene.chromosome} for gene in listed}
    found = ((name, typed.get(name.casefold()) or untyped.get(name.casefold())) for name in traits)
    return {name: _likeliest(name, own, karyotype) for name, own in found if own}


def _likeliest(name: str, labels: Mapping[Gene, str], karyotype: Karyotype) -> list[Region]:
    """Of genes with one name: the exact spelling, then a coding gene, and X's copy before Y's."""

    def rank(gene: Gene) -> tuple[bool, bool, bool]:
        return gene.name == name, gene.coding, karyotype.name(labels[gene]) != "Y"

    best = max(map(rank, labels))
    return [Region(labels[gene], gene.start, gene.end) for gene in labels if rank(gene) == best]
