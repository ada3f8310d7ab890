"""Imputed cohorts with real linkage: in memory, and as .pgen and BGEN files."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from screen_trex.simulation.imputation import impute
from trex_core import DosageGenotypes, Genotypes, PackedGenotypes
from trex_core.kernels.dosage_coding import HEADER_BYTES, encode

# As in a well-imputed panel: most common variants above 0.9, and a tail of poor ones.
_QUALITIES = 0.99, 0.98, 0.95, 0.95, 0.9, 0.9, 0.8, 0.7, 0.5
_TYPED_EVERY = 20
_VARIANTS_PER_BLOCK = 100
_MOST_CHANGED = 0.01


def imputed_blocks(calls: Genotypes, copies: int = 1) -> Iterator[np.ndarray]:
    """Dosages as (variant, sample). Near-copies differ in up to 1% of the samples."""
    rng, variants = np.random.default_rng(4), np.arange(calls.n_variants).repeat(copies)
    for start in range(0, len(variants), _VARIANTS_PER_BLOCK):
        own, again = np.unique(variants[start : start + _VARIANTS_PER_BLOCK], return_inverse=True)
        block = calls.to_dense(own).T.astype(np.int8)[again]
        for row in block if copies > 1 else ():
            changed = rng.integers(len(row), size=round(rng.uniform(0, _MOST_CHANGED) * len(row)))
            row[changed] = rng.choice(row, len(changed))
        dosages = impute(block, rng.choice(_QUALITIES, len(own))[again], rng)
        dosages[::_TYPED_EVERY] = block[::_TYPED_EVERY]
        yield dosages


def repeated(blocks: Iterable[np.ndarray], n_samples: int, times: int) -> DosageGenotypes:
    """Independent chromosomes at the speed of copying: each gives the bytes to other samples."""
    imputed, calls, coded = map(np.concatenate, zip(*map(encode, blocks), strict=True))
    rng, fours = np.random.default_rng(5), np.arange(n_samples // 4)
    first_bytes = HEADER_BYTES + fours + fours // 64 * 64
    all_calls, all_coded = [], []
    for _ in range(times):
        order, places = rng.permutation(fours), np.arange(coded.shape[1])
        places[first_bytes], places[first_bytes + 64] = first_bytes[order], first_bytes[order] + 64
        all_calls.append(calls.take(order, axis=1))
        all_coded.append(coded.take(places, axis=1))
    return DosageGenotypes(
        PackedGenotypes(all_calls, n_samples), all_coded, np.tile(imputed, times)
    )


def write_pgen(prefix: Path, blocks: Iterable[np.ndarray], shape: tuple[int, int]) -> None:
    from pgenlib import PgenWriter

    n, p = shape
    with PgenWriter(f"{prefix}.pgen".encode(), n, p, False, dosage_present=True) as writer:
        for block in blocks:
            writer.append_dosages_batch(block)
    samples = "".join(f"s{i}\ts{i}\tNA\n" for i in range(n))
    Path(f"{prefix}.psam").write_text(f"#FID\tIID\tSEX\n{samples}")
    variants = "".join(f"1\t{j + 1}\tv{j}\tG\tA\n" for j in range(p))
    Path(f"{prefix}.pvar").write_text(f"#CHROM\tPOS\tID\tREF\tALT\n{variants}")


def write_sample_file(path: Path, order: Iterable[int], sexes: Iterable[int] = ()) -> None:
    stated = dict(enumerate(sexes))
    rows = "".join(f"s{i} s{i} 0 {stated.get(i, 'NA')}\n" for i in order)
    path.write_text(f"ID_1 ID_2 missing sex\n0 0 0 D\n{rows}")


def write_bgen(
    path: Path,
    blocks: Iterable[np.ndarray],
    positions: np.ndarray,
    ploidy: np.ndarray,
    chromosome: str,
    compression: str = "zlib",
) -> None:
    """With 8 bits, as UK Biobank's. If some samples are haploid, it is phased."""
    from bgen import BgenWriter

    rows, phased = (row for block in blocks for row in block), bool((ploidy == 1).any())
    with BgenWriter(path, len(ploidy), compression=compression) as writer:
        for number, (position, dosages) in enumerate(zip(positions.tolist(), rows, strict=True)):
            first, second = np.minimum(dosages, 1), np.maximum(dosages - 1, 0)
            columns = [1 - first, first - second, second]
            if phased:
                second = np.where(ploidy == 1, np.nan, second)
                columns = [1 - first, first, 1 - second, second]
            site = f"v{number}", f"v{number}", chromosome, position, ["G", "A"]
            probabilities = np.column_stack(columns).astype(float)
            writer.add_variant(*site, probabilities, ploidy=ploidy, phased=phased, bit_depth=8)
