"""From a VCF record's GT, DS, GP or HDS to dosages."""

from __future__ import annotations

from typing import Any

import numpy as np

from screen_trex.inputs.common.chromosomes import plain_label
from screen_trex.util.errors import UserError

from .conversion import Conversion

MISSING_ALLELE = -1
NO_ALLELE = -2  # the second allele of a haploid call
DOSAGE_SLACK = 0.01  # imputation programs round
_PROBABILITY_SLACK = 0.05
_HAPLOID_CHROMOSOMES = ("X", "Y", "Z", "W", "MT")
_RULES = {
    "DS": "one dosage from 0 to 2 per alternative allele",
    "GP": "each genotype's probability, from 0 to 1",
    "HDS": "a dosage from 0 to 1 per haplotype, of a site with two alleles",
}


def read_fields(record: Any, n_alternatives: int, conversion: Conversion, place: str) -> np.ndarray:
    """A row of dosages per alternative allele, with haploid samples on the scale of 0 to 2."""
    present, wanted = record.FORMAT, conversion.options.vcf_field
    if not present:
        raise UserError(
            f"{place}: the record has no calls. If it is truncated, copy the file again."
        )
    order = ("DS", "GP", "HDS", "GT") if conversion.keeps_dosages else ("DS", "GT", "GP", "HDS")
    usable = [each for each in order if each in present and wanted in ("auto", each)]
    if not usable:
        raise UserError(
            f"{place}: there is no {'GT, DS, GP or HDS' if wanted == 'auto' else wanted} field, "
            f"only {':'.join(present)}. Check inputs.vcf_field."
        )
    counts, haploid, dots = None, np.zeros(1, bool), np.zeros(1, bool)
    if "GT" in present:
        counts, haploid, dots = _allele_counts(record, n_alternatives, place)
    for field in usable:
        if field == "GT":
            assert counts is not None
            return counts
        given = record.format(field)
        if given.dtype.kind != "f":
            found = None
        elif np.isnan(given).all():
            found = np.full((n_alternatives, len(given)), np.nan), haploid
        else:
            # A dosage above 1 shows that the lone dots are on the scale of 0 to 2 already.
            halved = dots.any() and not (given[dots] > 1 + DOSAGE_SLACK).any()
            found = _READERS[field](given, n_alternatives, haploid | dots if halved else haploid)
        if found is not None:
            dosages = conversion.with_haploids(*found)
            if "GT" in usable and counts is not None:
                return np.where(np.isnan(dosages), counts, dosages)
            return dosages
        # Callers of sequences write GP on the Phred scale, and there another field will do.
        if field == "DS":
            break
    if given.dtype.kind != "f":
        raise UserError(
            f"{place}: {field} is not declared. Add a ##FORMAT line with Type=Float for it."
        )
    raise UserError(
        f"{place}: {field} must hold {_RULES[field]}. Mend it, or set inputs.vcf_field to GT."
    )


# Dosages and who is haploid, or None if the values do not fit the field.
Found = tuple[np.ndarray, np.ndarray] | None


def _from_dosages(given: np.ndarray, n_alternatives: int, haploid: np.ndarray) -> Found:
    if given.shape[1] != n_alternatives or (np.abs(given - 1) > 1 + DOSAGE_SLACK).any():
        return None
    dosages = np.clip(given.T, 0, 2)
    # Programs differ on whether a haploid dosage ends at 1 or at 2; the call tells who is haploid.
    if haploid.any() and not (dosages[:, haploid] > 1 + DOSAGE_SLACK).any():
        dosages[:, haploid] = np.minimum(2 * dosages[:, haploid], 2)
    return dosages, haploid


def _from_probabilities(given: np.ndarray, n_alternatives: int, _: np.ndarray) -> Found:
    identity = np.eye(n_alternatives + 1, dtype=np.float32)
    larger, smaller = np.tril_indices(n_alternatives + 1)
    if given.shape[1] not in (len(identity), len(larger)):
        return None
    haploid = np.isnan(given[:, len(identity) :]).all(axis=1)
    probabilities = np.nan_to_num(given)
    totals = probabilities.sum(axis=1)
    # What is short of 1 is the chance that there is no call, as in BGEN 1.1.
    if (probabilities < 0).any() or (totals > 1 + _PROBABILITY_SLACK).any():
        return None
    copies = 2 * probabilities[:, : len(identity)]
    if not haploid.all():
        copies[~haploid] = probabilities[~haploid] @ (identity[larger] + identity[smaller])
    return copies[:, 1:].T / np.where(totals > 0, totals, np.nan), haploid


def _from_haplotypes(given: np.ndarray, n_alternatives: int, _: np.ndarray) -> Found:
    if n_alternatives > 1 or given.shape[1] > 2 or (np.abs(given - 0.5) > 0.5 + DOSAGE_SLACK).any():
        return None
    haploid = np.isnan(given[:, 1:]).all(axis=1)
    return np.clip(given[:, 0] + np.where(haploid, given[:, 0], given[:, -1]), 0, 2)[None], haploid


_READERS = {"DS": _from_dosages, "GP": _from_probabilities, "HDS": _from_haplotypes}


def _allele_counts(record: Any, n_alternatives: int, place: str) -> tuple[np.ndarray, ...]:
    """The counts, the called haploids, and the haploids whose call is a lone dot."""
    alleles = record.genotype.array().T[:-1].copy()  # the last column is the phase
    if len(alleles) > 2:
        raise UserError(f"{place}: a call has over two alleles. Polyploids cannot be screened.")
    if alleles.max() > n_alternatives:
        raise UserError(f"{place}: a call names an allele that ALT does not list. Mend the record.")
    first, last = alleles[0], alleles[-1]
    if n_alternatives == 1 and len(alleles) == 2 and alleles.min() >= 0:  # as most records are
        nobody = np.zeros(len(first), bool)
        return np.add(first, last, dtype=np.float32)[None], nobody, nobody
    single = (last == NO_ALLELE) | (len(alleles) == 1)
    second = np.where(single, first, last)
    wanted = np.arange(1, n_alternatives + 1)[:, None]
    counts = (first == wanted).astype(np.float32) + (second == wanted)
    counts[:, (first < 0) | (second < 0)] = np.nan
    uncalled = first == MISSING_ALLELE
    dots = single & uncalled
    # Some programs write a lone dot for a diploid too, so something else must speak for one copy:
    # a called haploid, a ./. beside it, or the chromosome.
    if dots.any() and not (single ^ uncalled).any():
        dots &= plain_label(record.CHROM) in _HAPLOID_CHROMOSOMES
    return counts, single & ~uncalled, dots
