"""A VCF that VEP or SnpEff annotated. Only its first eight columns are read."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from screen_trex.inputs.common.text import numbered_lines
from screen_trex.util.errors import UserError
from screen_trex.util.names import quoted

from .records import Annotation, Annotations

# The Sequence Ontology's terms in each category, the most severe category first.
_TERMS = {
    "lof": "transcript_ablation exon_loss_variant splice_acceptor_variant splice_donor_variant "
    "stop_gained frameshift_variant",
    "weak_lof": "start_lost stop_lost",
    "missense": "missense_variant protein_altering_variant inframe_insertion inframe_deletion "
    "conservative_inframe_insertion conservative_inframe_deletion disruptive_inframe_insertion "
    "disruptive_inframe_deletion",
    "splice_region": "splice_region_variant",
    "synonymous": "synonymous_variant",
    "other": "",
}
CATEGORIES = tuple(_TERMS)
_RANK = {term: rank for rank, terms in enumerate(_TERMS.values()) for term in terms.split()}
_LOF, _WEAK_LOF, _OTHER = map(CATEGORIES.index, ("lof", "weak_lof", "other"))
# SnpEff's first fields, under VEP's names.
_SNPEFF = "Allele", "Consequence", "IMPACT", "SYMBOL", "Gene", "Feature_type", "Feature", "BIOTYPE"
_VEP_HEADING = re.compile(r'##INFO=<ID=([^,>]+),.*Format: ?([^"]*Consequence[^"]*)"')
_MAIN_TRANSCRIPT = "MANE_SELECT", "CANONICAL", "PICK"


class _Field(NamedTuple):
    """The INFO field that holds the consequences."""

    format: str
    key: str
    names: Sequence[str]


def vcf_format(path: str) -> str:
    return _field(path).format


def _field(path: str) -> _Field:
    found = None
    for _, line in numbered_lines(path):
        if not line.startswith("##"):
            break
        if heading := _VEP_HEADING.match(line):
            names = [name.strip(" '") for name in heading[2].split("|")]
            if not {"Allele", "Consequence"} <= set(names) or not {"SYMBOL", "Gene"} & set(names):
                raise UserError(
                    f"{path}: VEP's field {heading[1]} must hold Allele, Consequence, and SYMBOL "
                    "or Gene. Run VEP with its default fields."
                )
            return _Field("VEP", heading[1], names)
        if line.startswith("##INFO=<ID=ANN,"):
            found = _Field("SnpEff", "ANN", _SNPEFF)
    if found is None:
        raise UserError(
            f"{path} is a VCF whose header has neither VEP's CSQ nor SnpEff's ANN. Annotate it "
            "with one of them, or give `rare_variants.annotations` regenie's or SAIGE's file."
        )
    return found


def read_vcf(path: str) -> Annotations:
    field = _field(path)
    found = Annotations(field.format)
    for number, line in numbered_lines(path):
        if line.strip() and not line.startswith("#"):
            found.rows += _of_record(line, field, f"{path}, line {number}")
    return found


def _of_record(line: str, field: _Field, place: str) -> Iterator[Annotation]:
    columns = line.split("\t", 8)
    if len(columns) < 8 or not re.fullmatch("[0-9]{1,12}", columns[1]):
        raise UserError(
            f"{place} is no VCF record: it needs eight columns between tabs, with a position in "
            "the second. If the file is cut short, copy it again."
        )
    chromosome, position, _, reference, listed, _, _, info = columns[:8]
    alternatives, start = listed.split(","), f"{field.key}="
    text = next((each[len(start) :] for each in info.split(";") if each.startswith(start)), ".")
    # By allele and gene: whether the transcript is a minor one, and the rank of its consequence.
    worst: dict[tuple[str, str], tuple[bool, int]] = {}
    for entry in text.split(",") if text != "." else ():
        values = dict(zip(field.names, entry.split("|"), strict=False))
        if len(values) < len(field.names):
            raise UserError(
                f"{place}: {quoted(entry)} has {len(values)} of the {len(field.names)} fields that "
                f"{field.key} should have. Annotate the file again."
            )
        if gene := values.get("SYMBOL") or values.get("Gene"):
            key = _allele(values, reference, alternatives, place), gene
            own = not any(map(values.get, _MAIN_TRANSCRIPT)), _rank(values)
            worst[key] = min(own, worst.get(key, own))
    for (allele, gene), (_, rank) in worst.items():
        yield Annotation(f"{chromosome}:{position}:{reference}:{allele}", gene, CATEGORIES[rank])


def _rank(values: Mapping[str, str]) -> int:
    if (values.get("BIOTYPE") or "protein_coding") not in ("protein_coding", "Coding"):
        return _OTHER
    rank = min(_RANK.get(term, _OTHER) for term in values["Consequence"].split("&"))
    return _WEAK_LOF if rank == _LOF and values.get("LoF") == "LC" else rank


def _allele(values: Mapping[str, str], reference: str, alternatives: list[str], place: str) -> str:
    """The alternative allele that a consequence is of."""
    if len(alternatives) == 1:
        return alternatives[0]
    numbers = [str(number) for number in range(1, len(alternatives) + 1)]
    # VEP drops the first base of an insertion or a deletion, if all the alleles share it.
    shares_start = all(each[:1] == reference[:1] for each in alternatives if each != "*")
    is_trimmed = shares_start and any(len(each) != len(reference) for each in alternatives)
    trimmed = [each[1:] or "-" for each in alternatives] if is_trimmed else []
    for spellings, written in (
        (numbers, values.get("ALLELE_NUM")),
        (trimmed if values.keys() != set(_SNPEFF) else [], values["Allele"]),
        (alternatives, values["Allele"]),
    ):
        if written in spellings:
            return alternatives[spellings.index(written)]
    raise UserError(
        f"{place}: a consequence is of the allele {quoted(values['Allele'])}, which is not among "
        "the record's. Split the records with bcftools norm -m-, and annotate them again."
    )
