"""Power beside SKAT's burden test and SKAT-O, at the same real FDP."""

import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from screen_trex.rare_variants.testing import cauchy

from .sequences import FREQUENCIES, Sequences, simulate
from .traits import Simulated, draw, gene_scores

_N_SAMPLES, _N_GENES, _N_CAUSAL = 5000, 160, 30
_SIGNS = {"one sign": (0.0, 1.2), "both signs": (0.5, 1.8)}  # the share opposed, and the size


def true_at_fdp(strengths: np.ndarray, causal: np.ndarray, fdp: float) -> int:
    """The causal genes in the longest list, over all traits, whose real FDP is at most this."""
    hits = np.cumsum(causal.ravel()[np.argsort(-np.nan_to_num(strengths).ravel())])
    return int(hits[1 - hits / np.arange(1, len(hits) + 1) <= fdp].max(initial=0))


def beside_skat(rscript: str, n_traits: int, seed: int) -> Iterator[str]:
    """A table's rows. SKAT has the two masks and their combination, and its best one counts."""
    sequences, rng = simulate(seed, _N_SAMPLES, _N_GENES, "none"), np.random.default_rng(seed + 1)
    for name, (opposed, size) in _SIGNS.items():
        drawn = [
            draw(sequences, rng, "Gaussian", _N_CAUSAL, opposed, size) for _ in range(n_traits)
        ]
        drawn = [_without_common_causes(sequences, each) for each in drawn]
        causal = np.array([each.causal for each in drawn])
        scores = gene_scores(sequences, [each.trait for each in drawn])
        ours, peers = (
            np.array([each.given_signals for each in scores]),
            _skat(rscript, sequences, drawn),
        )
        for fdp in (0.01, 0.05, 0.1):
            counts = [
                max(true_at_fdp(each, causal, fdp) for each in own) for own in ([ours], *peers)
            ]
            yield f"| {name} | {fdp:.0%} | {causal.sum()} | {' | '.join(map(str, counts))} |"


def _without_common_causes(sequences: Sequences, drawn: Simulated) -> Simulated:
    """Take the common variants out of the trait for both methods, so that only the tests differ."""
    common = sequences.common.T - sequences.common.mean(axis=1)
    values = drawn.trait.values - common @ np.linalg.lstsq(common, drawn.trait.values)[0]
    return replace(drawn, trait=replace(drawn.trait, values=values))


def _skat(rscript: str, sequences: Sequences, drawn: Sequence[Simulated]) -> list[list[np.ndarray]]:
    """For the burden test and for SKAT-O: −log10 p of each mask and of both, as (trait, gene)."""
    copies = [
        (sequences.site_genes[site], mask, site, sample)
        for site, held in enumerate(sequences.carriers)
        for mask in range(sequences.site_categories[site], 2)
        if len(held) <= 2 * _N_SAMPLES * FREQUENCIES[-1]
        for sample in held
    ]
    columns = [
        np.column_stack([each.trait.values, np.asarray(each.trait.covariates)]) for each in drawn
    ]
    with tempfile.TemporaryDirectory() as folder:
        for name, table in {
            "copies": pd.DataFrame(copies, columns=["gene", "mask", "site", "sample"]),
            "traits": pd.DataFrame(np.hstack(columns)),
        }.items():
            table.to_csv(f"{folder}/{name}.tsv", sep="\t", index=False)
        subprocess.run([rscript, Path(__file__).with_name("skat.R"), folder], check=True)
        found = pd.read_csv(f"{folder}/found.tsv", sep="\t")
    cells, size = (found["trait"] * _N_GENES + found["gene"]).to_numpy(), len(drawn) * _N_GENES

    def combination(test: str, rows: np.ndarray) -> np.ndarray:
        strengths = -np.log10(found[test].to_numpy()[rows].clip(1e-300))
        return cauchy(strengths, 1 / np.bincount(cells[rows])[cells[rows]], cells[rows], size)

    choices = [found["mask"].isin(masks).to_numpy() for masks in ([0], [1], [0, 1])]
    return [[combination(test, rows) for rows in choices] for test in ("burden", "SKAT-O")]
