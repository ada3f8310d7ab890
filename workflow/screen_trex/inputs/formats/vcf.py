"""VCF and BCF, through cyvcf2."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import closing
from typing import Any

import numpy as np

from screen_trex.errors import UserError
from screen_trex.inputs.filesets import Fileset
from screen_trex.inputs.formats.conversion import Conversion, doubt_haploid_hets, require_library
from screen_trex.inputs.formats.phase_marks import without_marks
from screen_trex.inputs.samples import Samples
from screen_trex.inputs.text import first_bytes
from screen_trex.inputs.variants import Variant

BGZF_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")
MISSING_ALLELE = -1
NO_ALLELE = -2  # the second allele of a haploid call
DOSAGE_SLACK = 0.01  # imputation programs round


def _open(path: str, source: str | None = None) -> Any:
    cyvcf2 = require_library("cyvcf2", path)
    try:
        return cyvcf2.VCF(source or path)
    except Exception as error:  # cyvcf2 raises plain Exceptions
        raise UserError(
            f"{path} cannot be read as VCF or BCF: {error}. Check its header, which must start "
            "with ##fileformat and name each sample once."
        ) from None


def read_samples(fileset: Fileset) -> Samples:
    samples = Samples(fileset.main, unit="sample")
    with closing(_open(fileset.main)) as vcf:
        for number, name in enumerate(vcf.samples, 1):
            samples.add("", name, number)
    return samples.require_distinct()


def count_variants(fileset: Fileset, samples: Samples) -> None:
    """Unknown without reading the file. One cut between two blocks would pass for whole."""
    head = first_bytes(fileset.main, 14)
    if head[:4] == BGZF_END[:4] and head[12:] == b"BC":
        with open(fileset.main, "rb") as file:
            file.seek(-len(BGZF_END), os.SEEK_END)
            if file.read() != BGZF_END:
                raise UserError(
                    f"{fileset.main} is truncated: it lacks bgzip's end marker. Copy it again."
                )


def _records(path: str) -> Iterator[Any]:
    with without_marks(path) as source, closing(_open(path, source)) as vcf:
        place = "its first record"
        while True:
            try:
                record = next(vcf)
            except StopIteration:
                return
            except Exception:
                raise UserError(
                    f"{path} is damaged, truncated or has a blank line at {place}. "
                    "Mend it, or copy it again."
                ) from None
            if not record.CHROM:  # a blank line, whose other fields would crash cyvcf2
                continue
            place = f"the record after {record.CHROM}:{record.POS}"
            yield record


def read_dosages(
    fileset: Fileset, samples: Samples, conversion: Conversion
) -> Iterator[tuple[Variant, np.ndarray]]:
    for record in _records(fileset.main):
        name, alternatives = record.ID or ".", record.ALT or ["."]
        if not conversion.takes(name, 1 + len(alternatives)):
            continue
        conversion.failed_filter += record.FILTER is not None
        place = f"{fileset.main}, at {record.CHROM}:{record.POS}"
        dosages = _dosages(record, len(alternatives), conversion.options.vcf_field, place)
        if "GT" not in record.FORMAT:
            conversion.without_ploidy.add(record.CHROM)
        for allele, values in zip(alternatives, dosages, strict=True):
            yield Variant(name, record.CHROM, record.POS, allele, record.REF), values


def _dosages(record: Any, n_alternatives: int, field: str, place: str) -> np.ndarray:
    """A row of dosages per alternative allele, with haploid samples on the scale of 0 to 2."""
    if not record.FORMAT:
        raise UserError(
            f"{place}: the record has no calls. If it is truncated, copy the file again."
        )
    usable = [each for each in ("DS", "GT") if each in record.FORMAT and field in ("auto", each)]
    if not usable:
        raise UserError(
            f"{place}: there is no {'GT or DS' if field == 'auto' else field} field, only "
            f"{':'.join(record.FORMAT)}. Check inputs.vcf_field, or convert the file "
            "with plink2 --vcf FILE dosage=FIELD --make-pgen."
        )
    counts, haploid = None, np.zeros(1, bool)
    if "GT" in record.FORMAT:
        counts, haploid = _allele_counts(record, n_alternatives, place)
    if "DS" not in usable:
        assert counts is not None
        return counts
    given = record.format("DS")
    if given.dtype.kind != "f":
        raise UserError(f"{place}: DS is not declared. Add a ##FORMAT line with Type=Float for it.")
    if np.isnan(given).all():
        given = np.full((len(given), n_alternatives), np.nan)
    if given.shape[1] != n_alternatives or (np.abs(given - 1) > 1 + DOSAGE_SLACK).any():
        raise UserError(
            f"{place}: DS must hold one dosage from 0 to 2 per alternative allele. "
            "Mend it, or set inputs.vcf_field to GT."
        )
    dosages = np.clip(given.T, 0, 2)
    # Programs differ on whether a haploid dosage ends at 1 or at 2; the call tells which.
    if counts is not None and haploid.any() and not (dosages[:, haploid] > 1 + DOSAGE_SLACK).any():
        dosages[:, haploid] = np.minimum(2 * dosages[:, haploid], 2)
    dosages = doubt_haploid_hets(dosages, haploid)
    if "GT" in usable and counts is not None:
        return np.where(np.isnan(dosages), counts, dosages)
    return dosages


def _allele_counts(record: Any, n_alternatives: int, place: str) -> tuple[np.ndarray, np.ndarray]:
    alleles = record.genotype.array()[:, :-1]  # the last column is the phase
    if alleles.shape[1] > 2:
        raise UserError(f"{place}: a call has over two alleles. Polyploids cannot be screened.")
    if alleles.max() > n_alternatives:
        raise UserError(f"{place}: a call names an allele that ALT does not list. Mend the record.")
    first, last = alleles[:, 0], alleles[:, -1]
    single = (last == NO_ALLELE) | (alleles.shape[1] == 1)
    second = np.where(single, first, last)
    wanted = np.arange(1, n_alternatives + 1)[:, None]
    counts = (first == wanted).astype(np.float32) + (second == wanted)
    counts[:, (first < 0) | (second < 0)] = np.nan
    return counts, single & (first != MISSING_ALLELE)
