"""20,000 genes with six masks each, in 200,000 samples with 20 covariates, against plink2 --glm.

The rare variants' .bed would take 40 GB. So the masks of 200 genes are built, and stored a hundred
times as other genes. For the binary trait plink2 tests some of them, and its time is scaled to all.
Times are CPU seconds on one thread.
"""

import resource
import subprocess
import time
import tracemalloc
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from screen_trex.rare_variants.masks import Exome, GeneMasks, build_masks, mask_labels
from screen_trex.rare_variants.testing import GeneTester
from screen_trex.records.cohort import Cohort
from screen_trex.records.settings import Settings
from screen_trex.records.trait import Trait
from screen_trex.stages.fit import restore
from screen_trex.stages.screen import screen
from trex_core import PackedGenotypes
from validation.genes.sequences import FREQUENCIES, annotations, packed_row, site_counts

from .measuring import Row, ratio

_N_SAMPLES, _N_GENES, _N_COVARIATES, _N_PIECES = 200_000, 20_000, 20, 100
_SITES_PER_GENE, _N_COMMON, _N_CAUSES = 40, 1000, 50


def gene_tests(work: Path) -> Iterator[Row]:
    rng, everyone = np.random.default_rng(0), np.ones(_N_SAMPLES, bool)
    n_sites = _N_GENES * _SITES_PER_GENE
    counts = site_counts(rng, n_sites // _N_PIECES, _N_SAMPLES // 50)
    rows = [packed_row(rng.integers(_N_SAMPLES, size=each), _N_SAMPLES) for each in counts]
    rare = PackedGenotypes(np.array(rows), _N_SAMPLES)
    categories = rng.choice(3, n_sites, p=[0.15, 0.55, 0.3])
    annotated = annotations(np.arange(n_sites) // _SITES_PER_GENE, categories, _N_SAMPLES)
    given = annotated, annotated.entries[:, : len(counts)], rare, everyone, FREQUENCIES
    started = time.process_time()
    built, found = build_masks(*given)
    seconds = (time.process_time() - started) * _N_PIECES
    tracemalloc.start()  # which slows it
    build_masks(*given)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    for number in range(_N_PIECES):
        genes = built.genes + number * _N_GENES // _N_PIECES
        replace(built, genes=genes).save(work / f"masks{number}", found)
    disk = sum(each.stat().st_size for each in work.glob("masks*/*"))
    yield Row(
        f"Building the masks of {n_sites:,} variants in {_N_PIECES} jobs",
        f"{seconds:.0f} s in all, {peak / 1e6:.0f} MB of arrays in a job, "
        f"{disk / 1e6:.0f} MB on disk",
    )
    pieces = [GeneMasks.load(work / f"masks{number}") for number in range(_N_PIECES)]
    exome = Exome(annotated.genes, mask_labels(annotated, FREQUENCIES), pieces, everyone)
    n_masks = sum(int(((each.labels >= 0) & ~each.controls).sum()) for each in pieces)
    cohort, covariates = _common_variants(rng), rng.normal(size=(_N_SAMPLES, _N_COVARIATES))
    causes = cohort.genotypes.to_dense(np.arange(0, _N_COMMON, _N_COMMON // _N_CAUSES))
    y = 0.05 * causes.sum(axis=1) + 0.1 * covariates.sum(axis=1) + rng.normal(size=_N_SAMPLES)
    trait = Trait("quantitative", y, False, covariates)
    binary = replace(trait, name="binary", values=1.0 * (y > np.quantile(y, 0.95)), binary=True)
    for each, n_timed in ((trait, n_masks), (binary, 300)):
        theirs = _plink2(work, pieces, each, n_timed)
        case = f"A {each.name} trait / plink2 on {n_masks:,} masks, from {n_timed:,} of them"
        yield ratio(case, _seconds(cohort, exome, each), theirs, 1 / 20)


def _common_variants(rng: np.random.Generator) -> Cohort:
    codes = rng.integers(256, size=(_N_COMMON, _N_SAMPLES // 4), dtype=np.uint8)
    first, second = codes & 0x55, codes >> 1 & 0x55
    rows = (first | second) << 1 | first & second  # two alleles of frequency 1/2
    numbers, names = np.arange(_N_COMMON), tuple(map(str, range(1, 11)))
    places = numbers * len(names) // _N_COMMON, 3_000_000 * numbers
    return Cohort(PackedGenotypes(rows, _N_SAMPLES), *places, numbers >= 0, names)


def _seconds(cohort: Cohort, exome: Exome, trait: Trait) -> float:
    """From the saved fit to every gene's p-values, with and without the common signals."""
    settings = Settings()
    (screened,) = screen(cohort, [trait], settings)
    assert screened.fit and screened.result.screening
    for _ in range(2):  # the first loads the kernels
        started = time.process_time()
        (fitted,) = restore(cohort, [trait], settings, [screened.fit])
        given = fitted.prepared, (fitted, screened.result.screening), FREQUENCIES[-1]
        tester = GeneTester.of(cohort, exome, settings, *given)
        assert isinstance(tester, GeneTester)
        tester.scores()
    return time.process_time() - started


def _plink2(work: Path, pieces: list[GeneMasks], trait: Trait, count: int) -> float:
    """Seconds for all the masks, scaled from those for `count` of them."""
    masks = [
        own.masks.carriers[at]
        for own in pieces
        for at in np.flatnonzero((own.labels >= 0) & ~own.controls)
    ]
    names = [f"s{number}" for number in range(_N_SAMPLES)]
    table = pd.DataFrame(trait.covariates).add_prefix("c").assign(y=trait.values + trait.binary)
    table.round(3).set_axis(pd.Index(names, name="#IID")).to_csv(work / "t.tsv", sep="\t")
    (work / "m.fam").write_text("".join(f"0 {name} 0 0 1 -9\n" for name in names))
    command = "plink2 --bfile m --pheno t.tsv --pheno-name y --covar t.tsv --covar-name c0-c19"
    # cc-residualize is plink2's quickest logistic regression.
    command += " --threads 1 --memory 2000 --glm hide-covar" + " cc-residualize" * trait.binary
    seconds = []
    for size in (1, count):
        rows = (
            packed_row(np.repeat(each >> 1, 1 + (each & 1)), _N_SAMPLES) for each in masks[:size]
        )
        with open(work / "m.bed", "wb") as bed:
            bed.write(b"\x6c\x1b\x01")
            bed.writelines(map(bytes, rows))
        (work / "m.bim").write_text("".join(f"1 m{at} 0 {at + 1} A C\n" for at in range(size)))
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        subprocess.run(command.split(), cwd=work, check=True, capture_output=True)
        seconds.append(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)
    start, whole = seconds
    return start + (whole - start) * len(masks) / count
