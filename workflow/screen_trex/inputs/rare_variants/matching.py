"""Finding the annotated variants in the genotypes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from screen_trex.inputs.common.chromosomes import Karyotype
from screen_trex.inputs.formats.variants import Variant
from screen_trex.policies.genes import ANNOTATION_CHECKS
from screen_trex.util.errors import UserError
from screen_trex.util.names import counted, examples

from .records import Site

NOT_FOUND, AMBIGUOUS = -1, -2
SWAPPED_REMEDY = (
    "In a .bim the alternative allele must be the fifth column, which plink2 --make-bed keeps and "
    "plink2 --ref-from-fa restores. For a BGEN, set inputs.bgen_ref."
)


@dataclass(frozen=True)
class Matches:
    """An entry for each annotated name."""

    variants: np.ndarray  # its index in the genotypes, NOT_FOUND or AMBIGUOUS
    flipped: np.ndarray  # whether the genotypes count its reference allele
    notes: list[str]
    counts: dict[str, int]


def spelt_out(variant: Variant) -> str:
    _, chromosome, position, alternative, reference = variant
    return f"{chromosome}:{position}:{reference}:{alternative}"


def match_variants(
    names: Sequence[str], genotyped: Iterable[Variant], karyotype: Karyotype
) -> Matches:
    """By position and alleles where a name spells them out, and otherwise by ID."""
    chromosome_of = cache(karyotype.name)
    by_id = {name: at for at, name in enumerate(names) if name != "."}
    by_site: dict[Site, list[int]] = {}
    sites = list(map(Site.in_name, names))
    for at, site in enumerate(sites):
        if site:
            site = site._replace(chromosome=chromosome_of(site.chromosome))
            by_site.setdefault(site, []).append(at)
    # Each kind of match is used only for the names that the kinds before it do not find.
    found = exact, swapped, named = np.full((3, len(names)), NOT_FOUND)
    swapped_under_id, first_ids, n_genotyped = np.zeros(len(names), bool), [], 0

    def record(kind: np.ndarray, places: Iterable[int], index: int) -> None:
        for at in places:
            kind[at] = index if kind[at] == NOT_FOUND else AMBIGUOUS

    for index, variant in enumerate(genotyped):
        n_genotyped += 1
        name, label, position, alternative, reference = variant
        if index < 4:
            first_ids.append(spelt_out(variant) if name == "." else name)
        if by_site:
            own = Site.of(label, position, reference, alternative)
            own = own._replace(chromosome=chromosome_of(label))
            record(exact, by_site.get(own, ()), index)
            # The other way round, an insertion is a deletion, and so another variant.
            if len(own.reference) == len(own.alternative):
                other = own._replace(reference=own.alternative, alternative=own.reference)
                record(swapped, by_site.get(other, ()), index)
        if (place := by_id.get(name)) is not None:
            record(named, [place], index)
            if site := sites[place]:
                swapped_under_id[place] = (own.alternative, own.reference) == site[2:]
    kinds = (found != NOT_FOUND).argmax(axis=0)
    variants = found[kinds, np.arange(len(names))]
    flipped = (variants >= 0) & ((kinds == 1) | (kinds == 2) & swapped_under_id)
    n_matched, n_flipped = int(np.count_nonzero(variants >= 0)), int(flipped.sum())
    absent = [names[at] for at in np.flatnonzero(variants == NOT_FOUND)[:4].tolist()]
    if n_matched < max(ANNOTATION_CHECKS.least_matched * min(len(names), n_genotyped), 1):
        raise UserError(
            f"The annotations hardly match the genotypes: {n_matched:,} of their "
            f"{counted(len(names), 'variant')} are among the {n_genotyped:,} genotyped. The "
            f"annotations have {examples(absent or names)}, and the genotypes have "
            f"{examples(first_ids)}. Check that both use one genome build and the same IDs, or IDs "
            "such as 1:55039974:G:T. If the rare variants are in other files than the run's "
            "genotypes, set rare_variants.genotypes."
        )
    if n_flipped > ANNOTATION_CHECKS.most_swapped * n_matched:
        example = examples([names[int(flipped.argmax())]])
        raise UserError(
            f"The reference and alternative alleles seem swapped: {n_flipped:,} of the "
            f"{n_matched:,} matched variants, such as {example}, have "
            f"them the other way round in the genotypes than in the annotations. {SWAPPED_REMEDY}"
        )
    counts = {
        "annotated": len(names),
        "matched": n_matched,
        "not_genotyped": int(np.count_nonzero(variants == NOT_FOUND)),
        "not_annotated": n_genotyped - len(np.unique(variants[variants >= 0])),
    }
    notes = [
        f"{counts['not_genotyped']:,} of the {counted(len(names), 'annotated variant')} are not in "
        f"the genotypes{f', such as {examples(absent[:2])}' if absent else ''}. "
        f"{counts['not_annotated']:,} of the {n_genotyped:,} genotyped variants have no annotation."
    ]
    if ambiguous := [names[at] for at in np.flatnonzero(variants == AMBIGUOUS).tolist()]:
        notes.append(
            f"Left out of the gene tests, since each matches several genotyped variants: "
            f"{counted(len(ambiguous), 'annotated variant')}, such as {examples(ambiguous[:2])}. "
            "Name the alleles, as in 1:55039974:G:T."
        )
    if n_flipped:
        notes.append(
            f"The genotypes have the alleles of {counted(n_flipped, 'annotated variant')} the "
            "other way round. The annotations' alternative allele is counted."
        )
    return Matches(variants, flipped, notes, counts)
