"""The annotated variants that the genotypes have, by gene."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from screen_trex.inputs.common import store
from trex_core import Genotypes


class Gene(NamedTuple):
    name: str
    chromosome: str  # as `Karyotype.name` gives it
    start: int  # of its annotated variants
    end: int


@dataclass(frozen=True)
class Annotated:
    genes: list[Gene]  # in genome order
    categories: list[str]
    masks: dict[str, list[str]]  # each one's categories
    by_minor_allele: bool  # SAIGE's convention. regenie's is the alternative allele
    # (4, entry), sorted: the gene, the variant, its category, and 1 to count its other allele.
    entries: np.ndarray
    rows: np.ndarray  # each sequenced sample's row in the run's cohort, or -1
    notes: list[str]
    counts: dict[str, int]
    sample_notes: list[str]  # these can quote IDs

    def save(self, folder: Path) -> None:
        content: dict[str, Any] = dict(vars(self))
        for name in ("entries", "rows"):
            store.save_array(folder, name, content.pop(name))
        store.write_manifest(folder, content)

    @classmethod
    def load(cls, folder: Path) -> Annotated:
        content = store.read_manifest(folder)
        del content["format_version"]
        content |= {name: store.load_array(folder, name) for name in ("entries", "rows")}
        content["genes"] = [Gene(*each) for each in content["genes"]]
        return cls(**content)


def allele_frequencies(
    genotypes: Genotypes, samples: np.ndarray, variants: np.ndarray, flipped: np.ndarray
) -> np.ndarray:
    """Of the counted allele, or where `flipped` of the other. 0 without any call."""
    none, one, two, _ = genotypes.counts(samples, variants)
    return (one + 2 * np.where(flipped, none, two)) / np.maximum(2 * (none + one + two), 1)
