"""PLINK 2 files, through pgenlib."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

import numpy as np

from screen_trex.inputs.common.samples import Samples
from screen_trex.util.errors import UserError
from screen_trex.util.names import counted

from .conversion import WHOLE, Conversion, Share, require_library
from .filesets import Fileset
from .plink1 import read_fam
from .quoting import unquoted_words
from .variants import ALLELE_SEPARATOR, Variant

MISSING = -9
_VALUES_PER_READ = 1 << 18


def read_samples(fileset: Fileset) -> Samples:
    path = fileset.paths["psam"]
    samples = Samples(path)
    columns: list[str] = []
    for number, words in unquoted_words(path):
        if words[0] in ("#FID", "#IID"):
            columns = [words[0][1:], *(word.upper() for word in words[1:])]
        elif words[0].startswith("#"):
            continue
        elif not columns:
            return read_fam(path)  # the layout of a .psam without a header
        else:
            row = dict(zip(columns, words, strict=False))
            if "IID" not in row:
                raise UserError(
                    f"{path}, line {number} has {counted(len(words), 'field')} and no IID. "
                    "Give both FID and IID."
                )
            samples.add(row.get("FID", ""), row["IID"], number)
            samples.add_sex(row.get("SEX", ""))
            if "SID" in columns:
                samples.sids.append(row.get("SID", "0"))
    return samples.require_distinct()


@contextmanager
def _explained(fileset: Fileset) -> Iterator[Any]:
    try:
        yield require_library("pgenlib", fileset.main)
    except RuntimeError as error:
        detail = error.args[0].decode() if isinstance(error.args[0], bytes) else str(error)
        raise UserError(
            f"{fileset.main} cannot be read with {fileset.paths['pvar']} and "
            f"{fileset.paths['psam']}: {detail.strip().rstrip('.')}. "
            "Check that the three files are complete and belong together."
        ) from None


def count_variants(fileset: Fileset, samples: Samples) -> int:
    with _explained(fileset) as pgenlib:
        path = os.fsencode(fileset.paths["pvar"])
        with (
            pgenlib.PvarReader(path, omit_chrom=True, omit_pos=True) as pvar,
            pgenlib.PgenReader(os.fsencode(fileset.main), len(samples), pvar=pvar) as pgen,
        ):
            n_variants = pgen.get_variant_ct()
            pgen.read(n_variants - 1, np.empty(len(samples), np.int8))  # fails if truncated
    return n_variants


def _sites(
    pvar: Any, indices: range, conversion: Conversion
) -> Iterator[tuple[int, tuple[str, str, int], list[str]]]:
    """Each wanted site's index; its ID, chromosome and position; and its alleles."""
    for index in indices:
        name, n_alleles = pvar.get_variant_id(index).decode(), pvar.get_allele_ct(index)
        if pvar.get_variant_pos(index) < 0:
            conversion.negative_positions += 1
        elif conversion.takes(name, n_alleles):
            site = (name, pvar.get_variant_chrom(index).decode(), pvar.get_variant_pos(index))
            yield index, site, [pvar.get_allele_code(index, at).decode() for at in range(n_alleles)]


def _read_multiallelic(pgen: Any, index: int, n_alleles: int, n_samples: int) -> np.ndarray:
    """A row of calls per alternative allele. A .pgen holds no dosages for such a site."""
    counts = np.empty((n_alleles - 1, n_samples), np.int8)
    for allele, row in enumerate(counts, 1):
        pgen.read(index, row, allele)
    return np.where(counts == MISSING, np.float32("nan"), counts)


def read_sites(fileset: Fileset, conversion: Conversion) -> Iterator[Variant]:
    """The variants that a conversion can give, from the .pvar alone."""
    path = os.fsencode(fileset.paths["pvar"])
    with _explained(fileset) as pgenlib, pgenlib.PvarReader(path) as pvar:
        for _, site, alleles in _sites(pvar, range(pvar.get_variant_ct()), conversion):
            yield from (Variant(*site, allele, alleles[0]) for allele in alleles[1:])
            if len(alleles) > 2:
                yield Variant(*site, alleles[0], ALLELE_SEPARATOR.join(alleles[1:]))


def read_dosages(
    fileset: Fileset, samples: Samples, conversion: Conversion, share: Share = WHOLE
) -> Iterator[tuple[Variant, np.ndarray]]:
    with (
        _explained(fileset) as pgenlib,
        pgenlib.PvarReader(os.fsencode(fileset.paths["pvar"])) as pvar,
        pgenlib.PgenReader(os.fsencode(fileset.main), len(samples), pvar=pvar) as pgen,
    ):
        sites = _sites(pvar, share.of(pvar.get_variant_ct()), conversion)
        while some := list(islice(sites, _VALUES_PER_READ // len(samples) + 1)):
            biallelic = np.array([at for at, _, alleles in some if len(alleles) == 2], np.uint32)
            dosages = np.empty((len(biallelic), len(samples)), np.float32)
            if len(biallelic):
                pgen.read_dosages_list(biallelic, dosages)
            dosages[dosages == MISSING] = np.nan
            already_read = iter(dosages[:, None])
            for index, site, alleles in some:
                if len(alleles) == 2:
                    rows = next(already_read)
                else:
                    rows = _read_multiallelic(pgen, index, len(alleles), len(samples))
                yield from conversion.variants_of(site, alleles[0], alleles[1:], rows)
