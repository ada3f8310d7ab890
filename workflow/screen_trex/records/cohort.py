"""The genotypes, and what is known of their variants and samples."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from screen_trex.policies.linkage import NULL_LOCI
from screen_trex.policies.relatedness import MODEL_CHOICE

if TYPE_CHECKING:
    from trex_core import DenseKinship, Genotypes, SparseKinship

UNKNOWN_SEX, MALE, FEMALE = 0, 1, 2
MOST_SAMPLES_FOR_DENSE = MODEL_CHOICE.most_samples_for_dense
TAILS = NULL_LOCI.tails


@dataclass(frozen=True)
class Linkage:
    """How far variants are linked in a cohort. The defaults are those of a human one."""

    window_kb: float = 250  # what `loci.window_kb: auto` stands for
    reach_kb: float = 0  # beyond it, r² is no higher than between unlinked variants
    groups: tuple[int, ...] = ()  # by chromosome code: linked scaffolds share a label
    has_map: bool = True  # False if the positions are placeholders
    # θ at each of TAILS: the null loci per null variant that passes it. LD makes it less than 1.
    null_loci: tuple[float, ...] = (1.0,) * len(TAILS)
    # The same under the dense model. Empty, except in crosses and lines without strong structure.
    dense_null_loci: tuple[float, ...] = ()
    biparental: bool = False  # whether the samples are one cross of two founders

    def window(self, setting: float | str) -> float:
        """`loci.window_kb`, as a number."""
        return self.window_kb if isinstance(setting, str) else setting

    def loci_per_null_variant(self, tail: np.ndarray | float) -> np.ndarray:
        """θ, for a threshold that the share `tail` of the null variants passes."""
        return np.interp(-np.log(np.maximum(tail, 1e-300)), -np.log(TAILS), self.null_loci)


@dataclass(frozen=True)
class Cohort:
    """The genotypes, with one entry per variant in each array."""

    genotypes: Genotypes
    chromosome: np.ndarray  # integer codes; equal codes mean the same chromosome
    position: np.ndarray  # base pairs
    autosomal: np.ndarray  # False on sex chromosomes and mitochondria
    chromosome_names: tuple[str, ...] = ()  # by code: 1, 2, ..., X, Y, XY, MT, Z or W
    sex: np.ndarray | None = None  # per sample: UNKNOWN_SEX, MALE or FEMALE
    unknown_ploidy: tuple[str, ...] = ()  # chromosomes whose dosages mix the scales 0–1 and 0–2
    relatedness: str = "none"  # the model in use: none, sparse or dense
    kinship: SparseKinship | DenseKinship | None = None  # None if that model needs none
    examined: bool = False  # whether `relatedness` was chosen from the genotypes
    linkage: Linkage = Linkage()
    # If these are only some of a cohort's variants: that cohort, and their indices in it.
    taken_from: tuple[Cohort, np.ndarray] | None = None

    def take(self, variants: np.ndarray) -> Cohort:
        """Some increasing variants, numbered from 0, with their own metadata.

        Every stage takes the result in place of the whole cohort, and reads no other variant.
        Only the dense model still reads its own markers.
        """
        whole, earlier = self.taken_from or (self, None)
        return replace(
            self,
            genotypes=self.genotypes.take(variants),
            chromosome=self.chromosome[variants],
            position=self.position[variants],
            autosomal=self.autosomal[variants],
            taken_from=(whole, variants if earlier is None else earlier[variants]),
        )

    def linkage_groups(self, variants: np.ndarray | slice = slice(None)) -> np.ndarray:
        """As `chromosome`, but the same for scaffolds that are linked."""
        codes = self.chromosome[variants]
        return np.array(self.linkage.groups, codes.dtype)[codes] if self.linkage.groups else codes

    def chromosome_name(self, code: int) -> str:
        return self.chromosome_names[code] if self.chromosome_names else str(code)

    def place(self, variant: int) -> str:
        return f"{self.chromosome_name(self.chromosome[variant])}:{self.position[variant]}"
