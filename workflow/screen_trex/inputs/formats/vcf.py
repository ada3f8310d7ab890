"""VCF and BCF, through cyvcf2."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import closing
from typing import Any

import numpy as np

from screen_trex.inputs.common.samples import Samples
from screen_trex.util.errors import UserError

from .conversion import WHOLE, Conversion, Share, require_library
from .filesets import Fileset
from .phase_marks import without_marks
from .variants import Variant
from .vcf_fields import read_fields
from .vcf_lines import is_bgzipped

BGZF_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")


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
    if is_bgzipped(fileset.main):
        with open(fileset.main, "rb") as file:
            file.seek(-len(BGZF_END), os.SEEK_END)
            if file.read() != BGZF_END:
                raise UserError(
                    f"{fileset.main} is truncated: it lacks bgzip's end marker. Copy it again."
                )


def _records(path: str, share: Share) -> Iterator[Any]:
    with without_marks(path, share) as source, closing(_open(path, source)) as vcf:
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
    fileset: Fileset, samples: Samples, conversion: Conversion, share: Share = WHOLE
) -> Iterator[tuple[Variant, np.ndarray]]:
    for record in _records(fileset.main, share):
        name, alternatives = record.ID or ".", record.ALT or ["."]
        if not conversion.takes(name, 1 + len(alternatives)):
            continue
        conversion.failed_filter += record.FILTER is not None
        place = f"{fileset.main}, at {record.CHROM}:{record.POS}"
        dosages = read_fields(record, len(alternatives), conversion, place)
        if "GT" not in record.FORMAT:
            conversion.without_ploidy.add(record.CHROM)
        site = name, record.CHROM, record.POS
        yield from conversion.variants_of(site, record.REF, alternatives, dosages)
