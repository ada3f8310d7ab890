"""Relatives: a panel's haplotypes, passed down a pedigree with recombination."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from .li_stephens import sample_haplotypes
from .panel import Panel


@dataclass
class Pedigree:
    """People are numbered as they are added, so parents come before their children."""

    parents: list[tuple[int, int] | None] = field(default_factory=list)
    twin_of: dict[int, int] = field(default_factory=dict)

    def founder(self) -> int:
        self.parents.append(None)
        return len(self.parents) - 1

    def children(self, count: int, *known_parents: int) -> list[int]:
        """Full siblings. A parent who is not given is a new founder."""
        father, mother = (*known_parents, *(self.founder() for _ in range(2 - len(known_parents))))
        self.parents += [(father, mother)] * count
        return list(range(len(self.parents) - count, len(self.parents)))

    def twin(self, person: int) -> int:
        self.twin_of[len(self.parents)] = person
        self.parents.append(self.parents[person])
        return len(self.parents) - 1

    def dosages(self, panel: Panel, rng: np.random.Generator) -> np.ndarray:
        """One chromosome, as int8 (people, variants)."""
        founders = [each for each, parents in enumerate(self.parents) if parents is None]
        haplotypes = np.empty((len(self.parents), 2, panel.n_variants), np.int8)
        drawn = sample_haplotypes(panel, 2 * len(founders), rng)
        haplotypes[founders] = drawn.reshape(len(founders), 2, -1)
        for person, parents in enumerate(self.parents):
            if person in self.twin_of:
                haplotypes[person] = haplotypes[self.twin_of[person]]
            elif parents is not None:
                haplotypes[person] = [_gamete(haplotypes[each], panel, rng) for each in parents]
        return haplotypes[:, 0] + haplotypes[:, 1]


def _gamete(pair: np.ndarray, panel: Panel, rng: np.random.Generator) -> np.ndarray:
    start, end = panel.centimorgans[[0, -1]]
    crossovers = np.sort(rng.uniform(start, end, rng.poisson((end - start) / 100)))
    gamete, source = np.empty_like(pair[0]), rng.integers(2)
    for count, first in enumerate([0, *np.searchsorted(panel.centimorgans, crossovers)]):
        gamete[first:] = pair[(source + count) % 2, first:]
    return gamete
