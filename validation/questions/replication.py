"""Do as many leads replicate as are expected, and do the reversed signs show the real FDR?"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from screen_trex.questions.replication import TESTED
from screen_trex.records.cohort import Cohort
from screen_trex.results import Results

from ..cohorts.linked import Shape, polygenic_trait, write_genotypes, write_table
from .running import Cells, run

_SHAPE, _N_FIRST, _TRAITS_OF_A_KIND = Shape(8000, 5, step=4), 4000, 20
# Causal variants, heritability, and the share of cases.
_KINDS = (0, 0.0, 0), (10, 0.15, 0), (30, 0.4, 0), (100, 0.5, 0), (20, 0.5, 0.2)
_TRUE_WITHIN = 500_000
_ALLELES, _SHARES = ["AG", "CT", "AC", "GT", "AT", "CG"], [0.34, 0.34, 0.08, 0.08, 0.08, 0.08]
_HEADINGS = (
    "Leads tested",
    "By a proxy",
    "Same sign (expected)",
    "Replicated (expected)",
    "FDR by signs",
    "Stated FDR",
)


def simulated(work: Path, data: Path, seed: int) -> Iterator[Cells]:
    rng, cohort = np.random.default_rng(seed), write_genotypes(work, data, _SHAPE)
    n, p = cohort.genotypes.shape
    traits, causes = _traits(cohort, rng)
    alleles = rng.choice(_ALLELES, p, p=_SHARES)
    _write_files(work / "first", cohort, np.arange(p), alleles, "v")
    # Half of the causes are untyped.
    untyped = np.concatenate([each[::2] for each in causes.values()])
    (work / "untyped.txt").write_text("".join(f"v{each}\n" for each in untyped))

    def on_samples(start: int, stop: int) -> Path:
        used = (start <= np.arange(n)) & (np.arange(n) < stop)
        path = work / f"{start}-{stop}.tsv"
        write_table(path, {name: np.where(used, each, np.nan) for name, each in traits.items()})
        return path

    settings = f"remove_variants={work / 'untyped.txt'}"
    first = run(work / "first", on_samples(0, _N_FIRST), work / "earlier", settings)
    leads = zip(first.loci["phenotype"], first.loci["lead_variant_id"], strict=True)
    is_false = np.array([_is_false(cohort, causes, *each) for each in leads])
    yield "The second cohort", *_HEADINGS, "Real FDR", "Wrong allele"
    for case, size, share in (
        ("1,000 people", 1000, 1.0),
        ("4,000 people, half of the variants", 4000, 0.5),
    ):
        prefix, kept = work / f"second-{size}-{share}", np.flatnonzero(rng.random(p) < share)
        swapped, flipped = rng.random((2, p)) < 0.3
        _write_files(prefix, cohort, kept, alleles, "w", swapped, flipped)
        settings = f"replicate={first.folder}"
        table = on_samples(_N_FIRST, _N_FIRST + size)
        second = run(prefix, table, work / f"out-{size}-{share}", settings, "fallback=false")
        rows = second.replication[tested := second.replication["status"].isin(TESTED)]
        wrong = _wrong_alleles(rows, swapped)
        yield case, *_totals(second), f"{is_false[tested].mean():.1%}", str(wrong)


def _traits(
    cohort: Cohort, rng: np.random.Generator
) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
    traits, causes = {}, {}
    for number in range(len(_KINDS) * _TRAITS_OF_A_KIND):
        (n_causal, heritability, cases), name = _KINDS[number % len(_KINDS)], f"t{number}"
        traits[name], causes[name] = rng.standard_normal(_SHAPE.n_samples), np.empty(0, int)
        if n_causal:
            traits[name], causes[name] = polygenic_trait(cohort, n_causal, heritability, rng)
        if cases:
            traits[name] = 1.0 * (traits[name] > np.quantile(traits[name], 1 - cases))
    return traits, causes


def _write_files(
    prefix: Path,
    cohort: Cohort,
    kept: np.ndarray,
    alleles: np.ndarray,
    id_prefix: str,
    swapped: np.ndarray | None = None,
    flipped: np.ndarray | None = None,
) -> None:
    rows, lines = np.array(cohort.genotypes.calls(kept)), []
    shifts = np.arange(0, 8, 2)
    other_allele = (np.array([3, 1, 2, 0])[np.arange(256)[:, None] >> shifts & 3] << shifts).sum(1)
    for row, at in zip(rows, kept, strict=True):
        letters = str(alleles[at])
        if flipped is not None and flipped[at]:
            letters = letters.translate(str.maketrans("ACGT", "TGCA"))
        if swapped is not None and swapped[at]:
            letters, row[:] = letters[::-1], other_allele[row]
        place = f"{cohort.chromosome[at] + 1} {id_prefix}{at} 0 {cohort.position[at]}"
        lines.append(f"{place} {letters[0]} {letters[1]}\n")
    Path(f"{prefix}.bed").write_bytes(b"\x6c\x1b\x01" + rows.tobytes())
    Path(f"{prefix}.bim").write_text("".join(lines))
    Path(f"{prefix}.fam").write_text((prefix.parent / "g.fam").read_text())


def _is_false(cohort: Cohort, causes: dict[str, np.ndarray], trait: str, name: str) -> bool:
    own, lead = causes[trait], int(name[1:])
    near = np.abs(cohort.position[own] - cohort.position[lead]) <= _TRUE_WITHIN
    return not (near & (cohort.chromosome[own] == cohort.chromosome[lead])).any()


def _wrong_alleles(rows: pd.DataFrame, swapped: np.ndarray) -> int:
    """The rows that misjudge whether the second cohort's files count the other allele."""
    tested = rows["tested_variant_id"].str[1:].astype(int).to_numpy()
    return int((rows["alleles"].str.contains("swapped").to_numpy() != swapped[tested]).sum())


def _totals(results: Results) -> Cells:
    own = results.run["questions"]["replication"]
    return (
        f"{own['tested']:,} of {own['leads']:,}",
        f"{own['by_proxy']:,}",
        f"{own['same_sign']:,} ({own['expected_same_sign']:,.0f})",
        f"{own['replicated']:,} ({own['expected_replicated']:,.0f})",
        "{:.1%} ({:.1%} to {:.1%})".format(own["fdr_from_signs"], *own["fdr_from_signs_interval"]),
        f"{own['stated_fdr']:.1%}",
    )


def yeast_halves(work: Path, data: Path, seed: int) -> Iterator[Cells]:
    genotypes, phenotypes = data / "yeast" / "yeast", data / "yeast" / "yeast.pheno.tsv"
    lines = [
        " ".join(each.split()[:2]) for each in Path(f"{genotypes}.fam").read_text().splitlines()
    ]
    order, settings = np.random.default_rng(seed).permutation(lines), list[str]()
    for half, samples in zip(("first", "second"), np.array_split(order, 2), strict=True):
        (work / f"{half}.txt").write_text("\n".join(samples) + "\n")
        results = run(
            genotypes, phenotypes, work / half, f"keep_samples={work / half}.txt", *settings
        )
        settings = [f"replicate={work / half}"]
    yield "The second cohort", *_HEADINGS
    yield "The other half of the yeast cross", *_totals(results)
