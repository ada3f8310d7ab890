"""Dosages (variant, sample), written in each format."""

import struct
import zlib
from pathlib import Path

import numpy as np
import pytest

bgen = pytest.importorskip("bgen")
pgenlib = pytest.importorskip("pgenlib")


def bgzip(text, size):
    def block(data):
        packed = zlib.compress(data)[2:-4]
        head = bytes.fromhex("1f8b08040000000000ff060042430200")
        sizes = struct.pack("<H", len(packed) + 25), struct.pack("<II", zlib.crc32(data), len(data))
        return head + sizes[0] + packed + sizes[1]

    return b"".join(block(text[at : at + size]) for at in [*range(0, len(text), size), len(text)])


def sites(dosages, chromosomes=None):
    labels = chromosomes or [str(1 + j // 100) for j in range(len(dosages))]
    return [(label, (j + 1) * 10**6, f"v{j}", "G", "A") for j, label in enumerate(labels)]


def ids(dosages):
    return [f"s{i}" for i in range(dosages.shape[1])]


def write_vcf(prefix, dosages, chromosomes=None, block=None):
    rows = [["##fileformat=VCFv4.2"], ['##FORMAT=<ID=DS,Number=A,Type=Float,Description="">']]
    rows += [
        [f"##contig=<ID={each}>"] for each in {site[0] for site in sites(dosages, chromosomes)}
    ]
    rows += [
        ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT", *ids(dosages)]
    ]
    for site, values in zip(sites(dosages, chromosomes), dosages.tolist(), strict=True):
        cells = (f"{each:.3f}" if each == each else "." for each in values)
        rows.append([*map(str, site), ".", ".", ".", "DS", *cells])
    text = "".join("\t".join(row) + "\n" for row in rows).encode()
    path = Path(f"{prefix}.vcf" + ".gz" * bool(block))
    path.write_bytes(bgzip(text, block) if block else text)
    return str(path)


def write_pgen(prefix, dosages):
    p, n = dosages.shape
    with pgenlib.PgenWriter(f"{prefix}.pgen".encode(), n, p, dosage_present=True) as writer:
        writer.append_dosages_batch(np.nan_to_num(dosages, nan=-9).astype(np.float32))
    Path(f"{prefix}.psam").write_text("#IID\tSEX\n" + "".join(f"{i}\tNA\n" for i in ids(dosages)))
    rows = [("#CHROM", "POS", "ID", "REF", "ALT"), *sites(dosages)]
    Path(f"{prefix}.pvar").write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))
    return f"{prefix}.pgen"


def write_bgen(prefix, dosages, indexed=False, chromosomes=None):
    path = f"{prefix}.bgen"
    with bgen.BgenWriter(path, dosages.shape[1], samples=ids(dosages)) as writer:
        for (chromosome, position, name, *alleles), row in zip(
            sites(dosages, chromosomes), dosages, strict=True
        ):
            first, second = np.minimum(row, 1), np.maximum(row - 1, 0)
            probabilities = np.column_stack([1 - first, first - second, second]).astype(float)
            writer.add_variant(
                name, name, chromosome, position, alleles, probabilities, bit_depth=8
            )
    if not indexed:
        Path(f"{path}.bgi").unlink()
    return path


FORMATS = {
    "vcf": write_vcf,
    "bgzipped vcf": lambda prefix, dosages: write_vcf(prefix, dosages, block=700),
    "pgen": write_pgen,
    "bgen": write_bgen,
    "indexed bgen": lambda prefix, dosages: write_bgen(prefix, dosages, indexed=True),
}
