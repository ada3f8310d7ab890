"""Genotypes with relatives or structure, and the model that the workflow's defaults give them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import fcluster, linkage

from screen_trex.records.cohort import Cohort
from screen_trex.records.settings import Settings
from screen_trex.records.trait import Trait
from screen_trex.relatedness.ancestry import ADDED_COMPONENT, takes_axes
from screen_trex.relatedness.choice import Markers, Relatedness, assess, thresholds
from screen_trex.simulation.li_stephens import sample_population
from screen_trex.simulation.panel import Panel, hapmap_panel
from screen_trex.simulation.pedigree import Pedigree
from trex_core import MarkerBits, PackedGenotypes

from .unrelated import surveyed, with_missing_calls

# Just above the size up to which the dense model is chosen.
N_LARGE, N_SMALL = 10_400, 1200
_N_CHROMOSOMES, _EVERY = 10, 14
_MISSING_CALLS = 0.005


@dataclass(frozen=True)
class RelatedPopulation:
    cohort: Cohort  # with the chosen model
    relatedness: Relatedness
    markers: Markers
    complete: PackedGenotypes  # traits are made from these
    environments: tuple[np.ndarray, ...]  # each labels groups of samples that share one

    @property
    def null(self) -> np.ndarray:
        """The variants of every second chromosome, on which nothing is causal."""
        return self.cohort.chromosome % 2 == 1

    def trait(self, name: str, values: np.ndarray, binary: bool) -> Trait:
        covariates = self.covariates
        count = 0 if covariates is None else covariates.shape[1]
        names = tuple(f"{ADDED_COMPONENT} {number + 1}" for number in range(count))
        return Trait(name, values, binary, covariates, names)

    @property
    def covariates(self) -> np.ndarray | None:
        """Those that the workflow adds."""
        axes = self.relatedness.axes
        taken = axes.size and takes_axes(self.relatedness.model, *axes.shape[::-1])
        return axes if taken else None


def examine(
    cohort: Cohort,
    complete: PackedGenotypes,
    environments: Iterable[np.ndarray],
    model: str = "auto",
) -> RelatedPopulation:
    cohort = surveyed(cohort)
    markers = Markers.find(cohort, np.ones(complete.n_samples, bool), Settings())
    bits = MarkerBits.from_genotypes(cohort.genotypes, markers.unlinked)
    least, sure_from = thresholds(bits)
    found = assess(cohort, markers, bits.related_pairs(least), sure_from, model)
    return RelatedPopulation(
        found.applied_to(cohort), found, markers, complete, tuple(environments)
    )


def read_plink(prefix: Path) -> Cohort:
    bim = pd.read_csv(f"{prefix}.bim", sep=r"\s+", header=None, dtype={0: str})
    rows = np.fromfile(f"{prefix}.bed", np.uint8, offset=3).reshape(len(bim), -1)
    genotypes = PackedGenotypes(rows, len(Path(f"{prefix}.fam").read_text().splitlines()))
    return Cohort(genotypes, pd.factorize(bim[0])[0], bim[3].to_numpy(), (bim[0] != "X").to_numpy())


def _real(prefix: Path, n_groups: int, every: int = 1) -> RelatedPopulation:
    """The files name no families, so the groups are clusters of the genotypes.

    With few chromosomes a cluster is mostly a haplotype, and its environment a true effect of that.
    Then they are made from `every` second chromosome, which leaves the others null.
    """
    cohort = read_plink(prefix)
    columns = cohort.genotypes.columns(np.arange(cohort.genotypes.n_samples))
    columns.append(np.flatnonzero(cohort.autosomal & (cohort.chromosome % every == 0))[::4])
    tree = linkage(columns.decode(np.arange(len(columns.squares))).T, "ward")
    return examine(cohort, cohort.genotypes, [fcluster(tree, n_groups, "maxclust")])


def _soy(data: Path) -> RelatedPopulation:
    """Every fifth line. Calls are missing by family, and each family shares an environment."""
    whole = read_plink(data / "soy" / "soy")
    genotypes = PackedGenotypes.from_dosages(whole.genotypes.to_dense()[::5])
    lines = pd.read_csv(data / "soy" / "soy.fam", sep=r"\s+", header=None, dtype=str)[1][::5]
    table = pd.read_csv(data / "soy" / "soy.pheno.tsv", sep="\t", dtype=str, index_col="IID")
    families = pd.factorize(table["family"].reindex(lines))[0]
    return examine(replace(whole, genotypes=genotypes), genotypes, [families])


def simulated(
    chromosomes: Iterable[np.ndarray], position: np.ndarray, rng: np.random.Generator
) -> tuple[Cohort, PackedGenotypes]:
    """A cohort with missing calls, and its complete genotypes."""
    parts = [PackedGenotypes.from_dosages(dosages) for dosages in chromosomes]
    complete = PackedGenotypes(np.concatenate([each.packed for each in parts]), parts[0].n_samples)
    codes = np.repeat(np.arange(len(parts)), len(position))
    genotypes = with_missing_calls(complete, _MISSING_CALLS, rng)
    return Cohort(genotypes, codes, np.tile(position, len(parts)), codes >= 0), complete


def _panel(data: Path, name: str) -> Panel:
    return hapmap_panel(data / "hapmap3", name).take(slice(None, None, _EVERY))


def _two_populations(data: Path, n: int, rng: np.random.Generator) -> RelatedPopulation:
    panels = _panel(data, "CEU"), _panel(data, "MKK")
    chromosomes = (
        np.vstack([sample_population(panel, n // 2, rng) for panel in panels])
        for _ in range(_N_CHROMOSOMES)
    )
    return examine(*simulated(chromosomes, panels[0].position, rng), [np.arange(n) // (n // 2)])


Family = Callable[[Pedigree, np.random.Generator], list[list[int]]]


def _sibship(pedigree: Pedigree, rng: np.random.Generator) -> list[list[int]]:
    """Like the other families, it gives its sampled people by household."""
    return [pedigree.children(4)]


def _biobank_family(pedigree: Pedigree, rng: np.random.Generator) -> list[list[int]]:
    """Pairs in about the proportions of a volunteer cohort, so that 30% have a relative."""
    if rng.random() > 0.15 / 0.85:
        return [[pedigree.founder()]]
    kind = rng.choice(
        ["twins", "parent", "siblings", "aunt", "cousins"], p=[0.01, 0.09, 0.3, 0.15, 0.45]
    )
    first, second = pedigree.children(2)
    if kind == "twins":
        return [[first, pedigree.twin(first)]]
    if kind == "siblings":
        return [[first, second]]
    child = pedigree.children(1, first)
    if kind == "parent":
        return [[first, *child]]
    return [child, [second] if kind == "aunt" else pedigree.children(1, second)]


def _deep_family(pedigree: Pedigree, rng: np.random.Generator) -> list[list[int]]:
    """A couple and four generations of its descendants. One birth in twenty is of twins."""
    households, parents = [], [pedigree.founder()]
    for _ in range(4):
        children = []
        for parent in parents:
            born = pedigree.children(int(rng.integers(2, 5)), parent)
            born += [pedigree.twin(each) for each in born if rng.random() < 0.05]
            households.append(born)
            children += born
        parents = children
    return households


def _half_sibs(pedigree: Pedigree, rng: np.random.Generator) -> list[list[int]]:
    """A sire's hundred offspring, each by another dam, in five herds."""
    sire = pedigree.founder()
    return [[pedigree.children(1, sire)[0] for _ in range(20)] for _ in range(5)]


def _families(
    data: Path, family: Family, rng: np.random.Generator, n: int = N_LARGE, lacking: float = 0
) -> RelatedPopulation:
    """`lacking` is the share of the families that have no call at a variant, on average."""
    pedigree, rows = Pedigree(), list[tuple[int, int, int]]()
    while len(rows) < n:
        households = family(pedigree, rng)
        rows += [(each, home[0], households[0][0]) for home in households for each in home]
    people, homes, clans = np.array(rows[:n]).T
    panel = _panel(data, "CEU")
    chromosomes = (pedigree.dosages(panel, rng)[people] for _ in range(_N_CHROMOSOMES))
    cohort, complete = simulated(chromosomes, panel.position, rng)
    if lacking:
        calls, members = (
            cohort.genotypes.to_dense().astype(np.float16),
            np.unique(clans, return_inverse=True)[1],
        )
        shares = rng.uniform(0, 2 * lacking, calls.shape[1])
        calls[(rng.random((members.max() + 1, len(shares))) < shares)[members]] = np.nan
        cohort = replace(cohort, genotypes=PackedGenotypes.from_dosages(calls))
    return examine(cohort, complete, [homes, clans])


RELATED: dict[str, Callable[[Path, np.random.Generator], RelatedPopulation]] = {
    "mice": lambda data, rng: _real(data / "mice" / "mice", 170),
    "rice": lambda data, rng: _real(data / "rice" / "rice", 6),
    "magic": lambda data, rng: _real(data / "magic" / "magic", 20, every=2),
    "bxd": lambda data, rng: _real(data / "bxd" / "bxd", 10),
    "soy": lambda data, rng: _soy(data),
    "small CEU+MKK": lambda data, rng: _two_populations(data, N_SMALL, rng),
    "large CEU+MKK": lambda data, rng: _two_populations(data, N_LARGE, rng),
    "small sibships": lambda data, rng: _families(data, _sibship, rng, N_SMALL),
    "small pedigrees, calls missing by family": lambda data, rng: _families(
        data, _deep_family, rng, N_SMALL, 0.25
    ),
    "sibships": lambda data, rng: _families(data, _sibship, rng),
    "biobank mix": lambda data, rng: _families(data, _biobank_family, rng),
    "deep pedigrees": lambda data, rng: _families(data, _deep_family, rng),
    "half-sibs": lambda data, rng: _families(data, _half_sibs, rng, 20_000),
}
