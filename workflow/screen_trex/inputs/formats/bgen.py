"""BGEN 1.1 to 1.3, through the bgen package."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

import numpy as np

from screen_trex.inputs.common.samples import Samples
from screen_trex.util.errors import UserError

from .conversion import WHOLE, Conversion, Share, require_library
from .filesets import Fileset
from .quoting import unquoted_words
from .variants import Variant

NO_CHROMOSOME = ("", ".", "NA")
_OWN_ENTRY = (
    " If this chromosome has one of its own, make `genotypes` a list: keep the pattern, and add "
    "{bgen: FILE.bgen, sample: FILE.sample} for this file."
)
_TO_TWO_COPIES = np.array([np.nan, 2, 1], np.float32)  # by ploidy


@contextmanager
def _open(path: str) -> Iterator[Any]:
    bgen = require_library("bgen", path)
    try:
        with bgen.BgenReader(path, delay_parsing=True) as reader:
            yield reader
    except (ValueError, RuntimeError, IndexError, MemoryError) as error:
        raise UserError(
            f"{path} cannot be read as BGEN: {error}. If it is damaged or truncated, copy it again."
        ) from None


def _read_sample_file(path: str) -> Samples:
    lines = unquoted_words(path)
    _, header = next(lines, (0, []))
    _, types = next(lines, (0, []))
    width = 2 if types[:2] == ["0", "0"] and header[1:2] != ["missing"] else 1
    if types[:1] != ["0"]:
        raise UserError(
            f"{path} is not an Oxford .sample file. That starts with two lines such as "
            '"ID_1 ID_2 missing" and "0 0 0".'
        )
    samples = Samples(path)
    sex_at = next((at for at, name in enumerate(header) if name.casefold() == "sex"), None)
    for number, words in lines:
        if len(words) < width:
            raise UserError(f"{path}, line {number} has one field. Give both ID_1 and ID_2.")
        samples.add(words[0] if width == 2 else "", words[width - 1], number)
        samples.add_sex(words[sex_at] if sex_at and sex_at < len(words) else "")
    return samples


def read_samples(fileset: Fileset) -> Samples:
    with _open(fileset.main) as reader:
        n_samples = reader.header.nsamples
        inner = list(reader.samples) if reader.header.has_sample_ids else []
    if "sample" not in fileset.paths:
        if not inner:
            raise UserError(
                f"{fileset.main} holds no sample IDs. Put its .sample file beside it, or name it: "
                "genotypes: {bgen: FILE.bgen, sample: FILE.sample}."
            )
        places = list(range(1, n_samples + 1))
        return Samples(fileset.main, [""] * n_samples, inner, places, "sample").require_distinct()
    samples = _read_sample_file(fileset.paths["sample"])
    if len(samples) != n_samples:
        raise UserError(
            f"{samples.source} lists {len(samples):,} samples, but {fileset.main} has "
            f"{n_samples:,}. Use the .sample file that came with it."
            + _OWN_ENTRY
            * bool(fileset.label)
        )
    # A .sample file may rename the samples, but the same names in another order are a mistake.
    glued = [f"{fid}_{iid}" for fid, iid in zip(samples.fids, samples.iids, strict=True)]
    for outer in (samples.iids, glued):
        if set(outer) == set(inner):
            blank = [""] * n_samples
            Samples(samples.source, blank, outer).require_same_order(
                Samples(fileset.main, blank, inner)
            )
    return samples.require_distinct()


def count_variants(fileset: Fileset, samples: Samples) -> int:
    with _open(fileset.main) as reader:
        for record in islice(reader, 1):
            _chromosome(record, fileset)
        return reader.header.nvariants


def has_null_calls(path: str) -> bool:
    """Whether it is BGEN 1.1, in which a sample's probabilities may add up to less than 1."""
    with _open(path) as reader:
        return reader.header.layout == 1


def _chromosome(record: Any, fileset: Fileset) -> str:
    if record.chrom.strip(" \0") not in NO_CHROMOSOME:
        return record.chrom
    if not fileset.label:
        raise UserError(
            f"{fileset.main} does not name the chromosome of its variant at {record.pos}. If it "
            "holds one chromosome, write {chrom} for that in its path, as in hap_chr{chrom}.bgen."
        )
    return fileset.label


def _records(reader: Any, path: str, share: Share) -> Iterator[Any]:
    total = reader.header.nvariants
    own = share.of(total)
    if not (own.start and os.path.exists(f"{path}.bgi") and len(reader) == total):
        # Only a walk shows a cut or surplus end, and the last share's goes that far.
        yield from islice(reader, own.start, own.stop if own.stop < total else None)
        return
    offset = reader[own.start - 1].next_variant_offset
    for index in own:
        record = reader[index]
        if record.fileoffset != offset:
            raise UserError(f"{path}.bgi is the index of another file. Remake it, or remove it.")
        offset = record.next_variant_offset
        yield record


def read_dosages(
    fileset: Fileset, samples: Samples, conversion: Conversion, share: Share = WHOLE
) -> Iterator[tuple[Variant, np.ndarray]]:
    with _open(fileset.main) as reader:
        total = reader.header.nvariants
        count = share.of(total).start
        copies = _copies_if_called if has_null_calls(fileset.main) else _copies
        for record in _records(reader, fileset.main, share):
            count += 1
            name = record.rsid if record.rsid not in ("", ".") else record.varid or "."
            alleles = record.alleles
            if not conversion.takes(name, len(alleles)):
                continue
            reference = 0 if conversion.options.bgen_ref == "first" else len(alleles) - 1
            chromosome, ploidy = _chromosome(record, fileset), record.ploidy
            conversion.named_by_path += chromosome != record.chrom
            diploid = not np.count_nonzero(ploidy != 2)
            if not diploid and ploidy.max() > 2:
                raise UserError(
                    f"{fileset.main}, at {chromosome}:{record.pos}: a sample has over two alleles. "
                    "Polyploids cannot be screened."
                )
            wanted = [index for index in range(len(alleles)) if index != reference]
            rows = copies(record, wanted, ploidy)
            if not diploid:
                to_two, haploid = _TO_TWO_COPIES[ploidy], ploidy == 1
                rows = [conversion.with_haploids(row * to_two, haploid) for row in rows]
            site, alternatives = (name, chromosome, record.pos), [alleles[at] for at in wanted]
            yield from conversion.variants_of(site, alleles[reference], alternatives, rows)
        if count != share.of(total).stop:
            raise ValueError(f"it ends after {count:,} of {total:,} variants")


def _copies_if_called(record: Any, wanted: list[int], _: np.ndarray) -> list[np.ndarray]:
    """The expected copies given that there is a call, as in plink2."""
    probabilities = record.probabilities
    copies = probabilities[:, 1] + 2 * probabilities[:, 2 * wanted[0]]
    return [copies / probabilities.sum(axis=1)]


def _copies(record: Any, wanted: list[int], ploidy: np.ndarray) -> list[np.ndarray]:
    """Each sample's expected copies of these alleles."""
    n_alleles = len(wanted) + 1
    if n_alleles == 2:  # much faster than the probabilities
        return [record.alt_dosage if wanted[0] else ploidy - record.alt_dosage]
    probabilities = record.probabilities
    copies = probabilities[:, :n_alleles].copy()
    if (diploid := ploidy == 2).any():
        identity = np.eye(n_alleles)
        if record.is_phased:
            of_column = np.vstack([identity, identity])
        else:  # genotypes come as 11, 12, 22, 13, 23, 33, ...
            larger, smaller = np.tril_indices(n_alleles)
            of_column = identity[larger] + identity[smaller]
        copies[diploid] = probabilities[diploid] @ of_column
    return [copies[:, index] for index in wanted]
