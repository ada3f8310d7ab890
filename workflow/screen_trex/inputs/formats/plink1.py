"""PLINK 1 binary files, which are checked and then read in place."""

from __future__ import annotations

import os
from collections.abc import Iterator

import numpy as np

from screen_trex.inputs.common.samples import Samples
from screen_trex.inputs.common.store import BED_MAGIC, bytes_per_variant
from screen_trex.inputs.common.text import first_bytes, numbered_words, open_bytes
from screen_trex.util.errors import UserError
from screen_trex.util.names import counted, quoted

from .filesets import Fileset
from .quoting import unquoted_words
from .variants import Variant

PADDING_PROBES = 200
LARGEST_POSITION = 2**53
_HEADERS = (["V1", "V2"], ["FID", "IID"])


def read_fam(path: str) -> Samples:
    samples = Samples(path)
    for number, words in unquoted_words(path):
        if words[0].startswith("#"):
            continue
        if not samples and [word.upper() for word in words[:2]] in _HEADERS:
            raise UserError(
                f"{path} starts with a header, which a .fam does not have. Remove that line; in R, "
                "write the file with col.names = FALSE and row.names = FALSE."
            )
        if len(words) < 5:
            raise UserError(
                f"{path}, line {number} has {counted(len(words), 'field')}, but a .fam has six: "
                "FID, IID, father, mother, sex and phenotype. Check that it is the right file."
            )
        samples.add(words[0], words[1], number)
        samples.add_sex(words[4])
    return samples.require_distinct()


def read_bim(path: str) -> Iterator[Variant]:
    width = 0
    for number, words in unquoted_words(path):
        width = width or (5 if len(words) == 5 else 6)  # the cM column is optional
        if len(words) != width:
            raise UserError(
                f"{path}, line {number} has {counted(len(words), 'field')}, not {width}. A .bim "
                "has chromosome, ID, cM, position and two alleles; write a missing ID as a dot."
            )
        if (position := _position(words[-3])) is None:
            raise UserError(
                f"{path}, line {number}: the position {quoted(words[-3])} is not a whole number. "
                "A .bim has no header, and gives positions in base pairs."
            )
        yield Variant(words[1], words[0], position, words[-2], words[-1])


def _position(text: str) -> int | None:
    try:
        position = float(text)  # R writes 100000 as 1e+05
    except ValueError:
        return None
    return int(position) if position.is_integer() and abs(position) < LARGEST_POSITION else None


def count_variants(fileset: Fileset, samples: Samples) -> int:
    """The number of variants, once the three files are seen to belong together."""
    bed, bim, fam = (fileset.paths[role] for role in ("bed", "bim", "fam"))
    _check_magic(bed)
    with open_bytes(bim) as file:
        n_variants = sum(1 for line in file if not line.isspace())
    width = bytes_per_variant(len(samples))
    size = os.path.getsize(bed)
    held, rest = divmod(size - len(BED_MAGIC), width)
    if held != n_variants:  # the quick count knows nothing of encodings
        n_variants = sum(1 for _ in numbered_words(bim))
    if not n_variants:
        raise UserError(f"{bim} holds no variants. Leave this set out of `genotypes`.")
    if rest or held != n_variants:
        expected = len(BED_MAGIC) + width * n_variants
        cause = "is truncated, or the .bim or .fam" if size < expected else "is too long: the .bim"
        raise UserError(
            f"{bed} has {size:,} bytes, but the {n_variants:,} variants of {bim} and the "
            f"{len(samples):,} samples of {fam} need {expected:,}"
            + ("" if rest else f" (it has room for {held:,} variants)")
            + f". The .bed {cause}{'' if size < expected else ' or .fam'} belongs to another set. "
            "Copy the three files again."
        )
    _check_padding(bed, samples, n_variants)
    next(read_bim(bim))
    return n_variants


def _check_magic(bed: str) -> None:
    magic = first_bytes(bed, len(BED_MAGIC))
    if magic == BED_MAGIC[:2] + b"\x00":
        raise UserError(
            f"{bed} is in sample-major order. Rewrite it in variant-major order with "
            "plink --bfile PREFIX --make-bed."
        )
    if magic != BED_MAGIC:
        raise UserError(
            f"{bed} is not a PLINK 1 .bed: its magic number is {magic.hex(' ') or 'absent'}, not "
            f"{BED_MAGIC.hex(' ')}. Decompress it if need be, or write it with plink2 --make-bed."
        )


def _check_padding(bed: str, samples: Samples, n_variants: int) -> None:
    """A .fam that lost up to three lines still fits the size, but leaves calls in the padding."""
    if not (used := len(samples) % 4):
        return
    width = bytes_per_variant(len(samples))
    paddings = set()
    with open(bed, "rb", buffering=0) as file:
        for row in np.linspace(1, n_variants, min(n_variants, PADDING_PROBES)).astype(int).tolist():
            file.seek(len(BED_MAGIC) + row * width - 1)
            paddings.add(file.read(1)[0] >> 2 * used)
    # Writers pad with a constant; some flip it along with a variant's alleles.
    if len(paddings) > 1 and paddings != {0, 0xFF >> 2 * used}:
        raise UserError(
            f"{bed} holds calls for more than the {len(samples):,} samples of {samples.source}. "
            "Restore the original .fam, and leave samples out with `remove_samples`. If the .fam "
            "is right, rewrite the set with plink2 --make-bed."
        )
