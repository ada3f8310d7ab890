"""Joining the annotations to the genotypes. Files that disagree are refused here."""

from __future__ import annotations

from collections import Counter
from pathlib import Path

import numpy as np

from screen_trex.inputs.common import store
from screen_trex.inputs.common.chromosomes import Karyotype, label_order
from screen_trex.inputs.common.samples import ABSENT, Samples, join
from screen_trex.inputs.formats.variants import read_variants
from screen_trex.inputs.rare_variants.annotations import read_annotations, read_set_list
from screen_trex.inputs.rare_variants.consequences import CATEGORIES
from screen_trex.inputs.rare_variants.definitions import Definitions, define_masks
from screen_trex.inputs.rare_variants.matching import SWAPPED_REMEDY, match_variants
from screen_trex.inputs.rare_variants.records import Annotation
from screen_trex.inputs.rare_variants.request import RareRequest
from screen_trex.policies.genes import ANNOTATION_CHECKS
from screen_trex.records.cohort import Cohort
from screen_trex.util.errors import UserError
from screen_trex.util.names import counted, examples
from trex_core import Genotypes
from trex_core.numerics import spaced

from .annotated import Annotated, Gene, allele_frequencies

_VARIANTS_FOR_A_GLANCE = 2000


def annotate(request: RareRequest, sequenced: Path, screened: Path) -> Annotated:
    """From the prepared genotypes of the rare variants and of the run, which may be the same."""
    annotations, manifest = read_annotations(request.annotations), store.read_manifest(sequenced)
    rows, notes = annotations.rows, list[str]()
    present = sorted({each.category for each in rows})
    categories = list(CATEGORIES) if annotations.is_vcf else present
    masks = define_masks(request.masks, categories, annotations.is_vcf)
    number_of = {name: at for at, name in enumerate(dict.fromkeys(each.variant for each in rows))}
    matches = match_variants(
        list(number_of), read_variants(sequenced), Karyotype.from_manifest(manifest)
    )
    rows = [each for each in rows if matches.variants[number_of[each.variant]] >= 0]
    if request.set_list:
        rows = _in_set_list(rows, read_set_list(request.set_list), notes)
    rows = _in_masks(rows, masks, notes)
    if annotations.has_domains:
        notes.append("The annotations' domains are not used: each mask covers a whole gene.")
    if manifest.get("dosages"):
        notes.append("For the gene tests, imputed dosages become hard calls.")

    cohort = store.load_cohort(sequenced)
    places = np.array([number_of[each.variant] for each in rows], np.int64)
    variants, flipped = matches.variants[places], matches.flipped[places]
    cohort_rows, sample_notes = _cohort_rows(sequenced, screened)
    _refuse_swapped(cohort.genotypes, np.flatnonzero(cohort_rows >= 0), variants, flipped)
    genes, numbers = _genes(cohort, [each.gene for each in rows], variants, notes)
    kinds = {name: at for at, name in enumerate(categories)}
    entries = np.array([numbers, variants, [kinds[each.category] for each in rows], flipped])
    return Annotated(
        genes,
        categories,
        masks,
        annotations.format == "SAIGE",
        np.unique(entries[:, numbers >= 0], axis=1),
        cohort_rows,
        [*matches.notes, *notes],
        matches.counts,
        sample_notes,
    )


def _in_set_list(
    rows: list[Annotation], sets: dict[str, set[str]], notes: list[str]
) -> list[Annotation]:
    kept = [each for each in rows if each.variant in sets.get(each.gene, ())]
    if not kept:
        raise UserError(
            f"The set list shares no gene and variant with the annotations that are genotyped. It "
            f"has the genes {examples(sets)}, and they have "
            f"{examples(dict.fromkeys(each.gene for each in rows))}."
        )
    unused = sum(map(len, sets.values())) - len({each[:2] for each in kept})
    notes.append(
        f"The set list leaves out {len(rows) - len(kept):,} of the {len(rows):,} annotations of "
        f"genotyped variants. {unused:,} of its own entries lack an annotation or a genotype."
    )
    return kept


def _in_masks(rows: list[Annotation], masks: Definitions, notes: list[str]) -> list[Annotation]:
    used = {category for categories in masks.values() for category in categories}
    unused = Counter(each.category for each in rows if each.category not in used)
    if unused.total() == len(rows):
        raise UserError(
            f"No genotyped variant is in a mask: their categories are {examples(unused, 12)}. "
            "Check `rare_variants.masks`."
        )
    if unused:
        notes.append(
            f"No mask has the category of {counted(unused.total(), 'annotation')}: "
            f"{examples((name for name, _ in unused.most_common()), 6)}."
        )
    return [each for each in rows if each.category in used]


def _cohort_rows(sequenced: Path, screened: Path) -> tuple[np.ndarray, list[str]]:
    shared = store.load_array(sequenced, "shared_samples")
    if sequenced == screened:
        return np.where(shared, np.arange(len(shared)), -1), []
    others = Samples.load(sequenced)
    others.places, others.unit = list(range(1, len(others) + 1)), "sample"
    places, notes = join(Samples.load(screened), others)
    rows = np.full(len(others), -1)
    rows[places[places != ABSENT]] = np.flatnonzero(places != ABSENT)
    of_files = store.read_manifest(sequenced)["notes"]
    return np.where(shared, rows, -1), [f"Rare variants: {each}" for each in (*notes, *of_files)]


def _refuse_swapped(
    genotypes: Genotypes, samples: np.ndarray, variants: np.ndarray, flipped: np.ndarray
) -> None:
    some = spaced(np.unique(variants, return_index=True)[1], _VARIANTS_FOR_A_GLANCE)
    share = np.mean(allele_frequencies(genotypes, samples, variants[some], flipped[some]) > 0.5)
    if share > ANNOTATION_CHECKS.most_swapped:
        raise UserError(
            f"The reference and alternative alleles seem swapped: at {share:.0%} of the annotated "
            f"variants, the genotypes' alternative allele is the commoner one. {SWAPPED_REMEDY}"
        )


def _genes(
    cohort: Cohort, names: list[str], variants: np.ndarray, notes: list[str]
) -> tuple[list[Gene], np.ndarray]:
    """The genes, and each variant's number among them, or -1.

    A name that occurs on several chromosomes is a gene on each, since each has its own response.
    """
    chromosomes = [cohort.chromosome_names[code] for code in cohort.chromosome[variants].tolist()]
    keys, spans = list(zip(names, chromosomes, strict=True)), dict[tuple[str, str], list[int]]()
    for key, position in zip(keys, cohort.position[variants].tolist(), strict=True):
        if key[1] not in cohort.unknown_ploidy:
            start, end = spans.get(key, (position, position))
            spans[key] = [min(start, position), max(end, position)]
    if unknown := sorted(set(chromosomes) & set(cohort.unknown_ploidy)):
        notes.append(f"The genes on {unknown[0]} are not tested, as its ploidy is unknown.")
    order = sorted(spans, key=lambda key: (label_order(key[1]), spans[key], key))
    counts = Counter(name for name, _ in order)
    if repeated := [name for name, count in counts.items() if count > 1]:
        notes.append(
            f"A gene with variants on several chromosomes is tested on each, as NAME:CHROMOSOME: "
            f"{examples(repeated)}."
        )
    genes = [
        Gene(f"{name}:{on}" if counts[name] > 1 else name, on, *spans[name, on])
        for name, on in order
    ]
    number_of = {key: at for at, key in enumerate(order)}
    return genes, np.array([number_of.get(key, -1) for key in keys], np.int64)
