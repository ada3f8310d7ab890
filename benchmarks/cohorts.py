"""Large random cohorts, made at about the speed of writing them."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from trex_core import PackedGenotypes

_FREQUENCIES = np.geomspace(0.01, 0.5, 32)
_ROWS_PER_BLOCK = 100
_CHROMOSOMES = 20


def _byte_table(frequency: float, missing: float) -> np.ndarray:
    """65,536 bytes, among which each has the share that four independent samples give it."""
    called = 1 - missing
    codes = np.array([frequency**2, 0, 2 * frequency * (1 - frequency), (1 - frequency) ** 2])
    codes = codes * called + [0, missing, 0, 0]
    shares = codes[np.arange(256)[:, None] >> np.arange(0, 8, 2) & 3].prod(axis=1)
    return np.searchsorted(np.cumsum(shares), (np.arange(65536) + 0.5) / 65536).astype(np.uint8)


def random_rows(n: int, p: int, missing: float, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """Blocks of .bed rows of independent variants, with frequencies log-uniform on 1–50%."""
    tables = [_byte_table(frequency, missing) for frequency in _FREQUENCIES]
    for start in range(0, p, _ROWS_PER_BLOCK):
        shape = min(_ROWS_PER_BLOCK, p - start), -(-n // 4)
        yield tables[rng.integers(len(tables))].take(rng.integers(65536, size=shape, dtype="u2"))


def random_packed(n: int, p: int, rng: np.random.Generator) -> np.ndarray:
    rows = np.empty((p, -(-n // 4)), np.uint8)
    for number, block in enumerate(random_rows(n, p, 0, rng)):
        rows[number * _ROWS_PER_BLOCK :][: len(block)] = block
    return rows


def trait(
    genotypes: PackedGenotypes, n_causal: int, heritability: float, rng: np.random.Generator
) -> np.ndarray:
    dosages = genotypes.to_dense(np.sort(rng.choice(genotypes.n_variants, n_causal, replace=False)))
    dosages = np.nan_to_num((dosages - np.nanmean(dosages, axis=0)) / np.nanstd(dosages, axis=0))
    sizes = rng.choice([-1, 1], n_causal) * np.sqrt(rng.uniform(0.5, 1.5, n_causal))
    genetic = dosages @ sizes * np.sqrt(heritability / max(n_causal, 1))
    return genetic + np.sqrt(1 - heritability) * rng.standard_normal(genotypes.n_samples)


def write_cohort(
    folder: Path, n: int, p: int, missing: float, traits: Mapping[str, tuple[int, float]]
) -> None:
    """g.bed over 3 Gb, ten covariates, and traits given as (causal variants, heritability)."""
    rng = np.random.default_rng([n, p])
    folder.mkdir(parents=True, exist_ok=True)
    with open(folder / "g.bed", "wb") as bed:
        bed.write(b"\x6c\x1b\x01")
        for block in random_rows(n, p, missing, rng):
            bed.write(block)
    ids = [f"s{index}" for index in range(n)]
    (folder / "g.fam").write_text("".join(f"{each} {each} 0 0 1 -9\n" for each in ids))
    each = p // _CHROMOSOMES
    (folder / "g.bim").write_text(
        "".join(
            f"{1 + j // each} v{j} 0 {1 + j % each * (150_000_000 // each)} A G\n" for j in range(p)
        )
    )
    genotypes = PackedGenotypes(np.memmap(folder / "g.bed", np.uint8, "r", 3).reshape(p, -1), n)
    covariates = {f"c{index}": rng.standard_normal(n) for index in range(10)}
    values = {
        name: trait(genotypes, *model, rng) + 0.3 * covariates["c0"]
        for name, model in traits.items()
    }
    for name, columns in (("covariates", covariates), ("traits", values)):
        table = pd.DataFrame({"FID": ids, "IID": ids} | columns)
        table.to_csv(folder / f"{name}.tsv", sep="\t", index=False, float_format="%.6f")
