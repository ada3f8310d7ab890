"""Building the masks of some genes, once for all traits, and storing them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from screen_trex.inputs.common import store
from screen_trex.inputs.common.chromosomes import NOT_AUTOSOMAL
from screen_trex.inputs.rare_variants.definitions import is_control
from trex_core import Genotypes
from trex_core.stages import MASKS, Masks, Sites

from .annotated import Annotated, Gene, allele_frequencies

SINGLE_VARIANT = -1  # the label of a mask that is one variant, tested by itself


@dataclass(frozen=True)
class GeneMasks:
    """The masks of some consecutive genes. The arrays have an entry per mask, sorted by gene."""

    masks: Masks
    genes: np.ndarray
    labels: np.ndarray  # its place in `mask_labels`, or SINGLE_VARIANT
    controls: np.ndarray  # whether it is synonymous
    variants: np.ndarray  # for each of the masks' sites instead: its index in the genotypes
    flipped: np.ndarray  # likewise: whether its other allele is counted

    def of_genes(self, first: int, last: int) -> GeneMasks:
        start, stop = np.searchsorted(self.genes, [first, last + 1]).tolist()
        own = (each[start:stop] for each in (self.genes, self.labels, self.controls))
        genes, labels, controls = own
        masks = self.masks.between(start, stop)
        return GeneMasks(masks, genes, labels, controls, self.variants, self.flipped)

    def save(self, folder: Path, counts: dict[str, int]) -> None:
        arrays = self.masks.to_arrays() | {name: getattr(self, name) for name in _array_fields()}
        for name, array in arrays.items():
            store.save_array(folder, name, array)
        store.write_manifest(folder, {"arrays": list(arrays), "counts": counts})

    @classmethod
    def load(cls, folder: Path) -> GeneMasks:
        """The carriers and the missing calls stay on disk until a test reads them."""
        arrays = {}
        for name in store.read_manifest(folder)["arrays"]:
            path, is_large = folder / f"{name}.npy", name.endswith(("_values", "gaps"))
            try:
                arrays[name] = np.asarray(np.load(path, "r" if is_large else None))
            except (OSError, ValueError, EOFError):
                raise store.missing_or_damaged(path, folder) from None
        return cls(Masks.from_arrays(arrays), *(arrays[name] for name in _array_fields()))


def _array_fields() -> list[str]:
    return [each.name for each in fields(GeneMasks)[1:]]


@dataclass(frozen=True)
class Exome:
    """All of a run's masks, as a trait's tests take them."""

    genes: Sequence[Gene]
    labels: Sequence[str]
    pieces: Sequence[GeneMasks]
    sequenced: np.ndarray  # a mask of the cohort's samples
    sex: np.ndarray | None = None  # of the cohort's samples, by either set of genotypes

    def of_gene(self, gene: int) -> GeneMasks:
        own = (each for each in self.pieces if len(each.genes) and each.genes[-1] >= gene)
        return next(own).of_genes(gene, gene)


def mask_labels(annotated: Annotated, max_frequencies: Sequence[float]) -> list[str]:
    """Named as regenie names them, such as lof.singleton and lof.0.001."""
    cutoffs = ["singleton", *(f"{each:g}" for each in max_frequencies)]
    return [f"{name}.{cutoff}" for name in annotated.masks for cutoff in cutoffs]


def share_of(annotated: Annotated, number: int, out_of: int) -> np.ndarray:
    """The entries of one of some pieces, which have whole genes and about as many entries."""
    genes = annotated.entries[0]
    first_entries = np.searchsorted(genes, genes)
    return annotated.entries[:, first_entries * out_of // max(len(genes), 1) == number]


def build_masks(
    annotated: Annotated,
    entries: np.ndarray,
    genotypes: Genotypes,
    kept: np.ndarray,
    max_frequencies: Sequence[float],
) -> tuple[GeneMasks, dict[str, int]]:
    """The masks of these entries' genes, and counts of their variants.

    Frequencies are those of the sequenced samples that the run keeps, which `kept` marks in the
    cohort. A mask with the same sites as an earlier one of its gene is left out.
    """
    rows = np.where((annotated.rows >= 0) & kept[annotated.rows], annotated.rows, -1)
    genes, _, categories, _ = entries
    (variants, flags), site_of = np.unique(entries[[1, 3]], axis=1, return_inverse=True)
    flipped = flags.astype(bool)
    frequency = allele_frequencies(genotypes, np.flatnonzero(rows >= 0), variants, flipped)
    if annotated.by_minor_allele:
        flipped, frequency = flipped ^ (frequency > 0.5), np.minimum(frequency, 1 - frequency)
    # A singleton is in a mask at any frequency, as in a small cohort.
    rare = frequency <= max(max_frequencies[-1], 1 / max(int((rows >= 0).sum()), 1))
    used = rare & (frequency > 0)
    sites = Sites.read(genotypes, variants[used], flipped[used], rows, len(kept))
    counts = {"rare": int(used.sum()), "too_common": int(np.count_nonzero(~rare))}
    counts["without_carrier"] = len(used) - sum(counts.values())

    own = used[site_of]
    genes, categories, site_of = genes[own], categories[own], (np.cumsum(used) - 1)[site_of[own]]
    n_carriers, frequency = np.diff(sites.carriers.starts), frequency[used]
    copies = n_carriers + np.bincount(
        sites.carriers.owners(), sites.carriers.values & 1, len(n_carriers)
    )
    # A haploid carrier is stored with two copies.
    is_haploid = np.array([each.chromosome in NOT_AUTOSOMAL for each in annotated.genes])[genes]
    singleton = (n_carriers[site_of] == 1) & (is_haploid | (copies[site_of] == 1))
    within = [singleton, *(frequency[site_of] <= each for each in max_frequencies)]
    in_mask = [
        (np.isin(np.array(annotated.categories), names)[categories], is_control(names))
        for names in annotated.masks.values()
    ]
    is_tested = np.any([chosen for chosen, control in in_mask if not control], axis=0)
    is_tested &= ~np.array([is_control([each]) for each in annotated.categories])[categories]
    is_tested &= within[-1] & (copies[site_of] >= MASKS.least_copies)

    members, facts = list[np.ndarray](), list[tuple[int, int, bool]]()
    starts = np.flatnonzero(np.diff(genes, prepend=-1)).tolist()
    for span in map(slice, starts, [*starts[1:], len(genes)]):
        gene, seen = int(genes[span.start]), set[tuple[bool, bytes]]()
        for number, (chosen, control) in enumerate(in_mask):
            for label, is_within in enumerate(within, number * len(within)):
                some = np.unique(site_of[span][chosen[span] & is_within[span]])
                if (
                    copies[some].sum() >= MASKS.least_copies
                    and (key := (control, some.tobytes())) not in seen
                ):
                    seen.add(key)
                    members.append(some)
                    facts.append((gene, label, control))
        for site in np.unique(site_of[span][is_tested[span]])[:, None]:
            members.append(site)
            facts.append((gene, SINGLE_VARIANT, False))
    of_genes, labels, controls = np.array(facts, np.int32).reshape(-1, 3).T
    masks = Masks.of(sites, members)
    return GeneMasks(masks, of_genes, labels, controls > 0, variants[used], flipped[used]), counts
