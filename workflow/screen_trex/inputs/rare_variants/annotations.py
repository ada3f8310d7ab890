"""regenie's annotation and set-list files, SAIGE's group file, and telling them from a VCF."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from sys import intern

from screen_trex.inputs.common.text import numbered_lines, numbered_words
from screen_trex.util.errors import UserError
from screen_trex.util.names import counted, quoted

from .consequences import read_vcf, vcf_format
from .records import Annotation, Annotations

_SAIGE_LINES = "var", "anno", "weight"


def entries(path: str) -> Iterator[tuple[str, list[str]]]:
    """Each line's place and words, but for comments."""
    for number, words in numbered_words(path):
        if not words[0].startswith("#"):
            yield f"{path}, line {number}", words


def format_of(path: str) -> str:
    """From the start of the file."""
    for _, line in numbered_lines(path):
        if line.startswith("##fileformat=VCF"):
            return vcf_format(path)
        break
    for _, words in entries(path):
        return "SAIGE" if len(words) > 1 and words[1] in _SAIGE_LINES else "regenie"
    raise UserError(f"{path} holds no annotations. Check that it is the right file.")


def common_format(paths: Sequence[str]) -> str:
    formats = {format_of(path): path for path in paths}
    if len(formats) > 1:
        listed = " and ".join(f"{path} is {name}'s" for name, path in formats.items())
        raise UserError(f"`rare_variants.annotations` must be of one kind, but {listed}.")
    return next(iter(formats))


def read_annotations(paths: Sequence[str]) -> Annotations:
    found = Annotations(common_format(paths))
    for path in paths:
        own = {"regenie": _read_regenie, "SAIGE": _read_saige}.get(found.format, read_vcf)(path)
        found.rows += own.rows
        found.has_domains |= own.has_domains
    if not found.rows:
        raise UserError(f"{paths[0]} places no variant in a gene. Check that it is the right file.")
    return found


def _read_regenie(path: str) -> Annotations:
    found, width = Annotations("regenie"), 0
    for place, words in entries(path):
        width = width or len(words)
        if len(words) != width or width not in (3, 4):
            raise UserError(
                f"{place} has {counted(len(words), 'column')}. Every line of regenie's annotation "
                "file has three (variant, gene, category), or else four, with a domain third."
            )
        found.rows.append(Annotation(words[0], intern(words[1]), intern(words[-1])))
    found.has_domains = width == 4
    return found


def _read_saige(path: str) -> Annotations:
    genes: dict[str, dict[str, list[str]]] = {}
    for place, words in entries(path):
        if len(words) < 3 or words[1] not in _SAIGE_LINES:
            raise UserError(
                f"{place} is no line of SAIGE's group file, which reads `GENE var ID ...` or "
                "`GENE anno CATEGORY ...`."
            )
        if words[1] == "weight":
            raise UserError(f"{place} has weights, which are not supported. Remove those lines.")
        if words[1] in genes.setdefault(words[0], {}):
            raise UserError(f"{place} is a second `{words[1]}` line for {quoted(words[0])}.")
        genes[words[0]][words[1]] = words[2:]
    found = Annotations("SAIGE")
    for gene, lines in genes.items():
        variants, categories = lines.get("var", []), lines.get("anno", [])
        if len(variants) != len(categories):
            raise UserError(
                f"{path}: {quoted(gene)} has {len(variants):,} entries on its `var` line and "
                f"{len(categories):,} on its `anno` line. Give each variant one category."
            )
        pairs = zip(variants, categories, strict=True)
        found.rows += (Annotation(variant, gene, intern(category)) for variant, category in pairs)
    return found


def read_set_list(paths: Sequence[str]) -> dict[str, set[str]]:
    """Each gene's variants. A gene's place is taken from the genotypes, and not from this file."""
    genes: dict[str, set[str]] = {}
    for path in paths:
        for place, words in entries(path):
            if len(words) != 4 or not words[2].isdecimal():
                raise UserError(
                    f"{place} is no line of regenie's set list, which reads "
                    "`GENE CHROMOSOME POSITION ID1,ID2,...`."
                )
            genes.setdefault(words[0], set()).update(filter(None, words[3].split(",")))
    if not genes:
        raise UserError(f"{paths[0]} holds no gene. Check that it is the right file.")
    return genes
