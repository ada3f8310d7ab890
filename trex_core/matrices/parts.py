"""The parts of a genome that get a path each: its chromosomes, with scaffolds put together."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..policies.by_chromosome import PARTS
from .matrix import Matrix


@dataclass(frozen=True, eq=False)
class Part:
    number: int
    columns: np.ndarray  # increasing indices in the whole matrix
    matrix: Matrix  # of these columns alone
    flanks: np.ndarray | None = None  # of a segment: the columns beside it, which are linked to it
    # If the matrix holds only some of the genome's columns: the genome, and its part with these.
    cut_from: tuple[Matrix, Part] | None = None

    def holds(self, columns: np.ndarray) -> np.ndarray:
        """A mask of those columns that lie in this part."""
        places = np.searchsorted(self.columns, columns).clip(max=len(self.columns) - 1)
        return self.columns[places] == columns

    def has_any(self, mask: np.ndarray) -> bool:
        """Whether the mask has a column of this part. The first few columns usually settle it."""
        return bool(mask[self.columns[:64]].any() or mask[self.columns].any())


def split_genome(matrix: Matrix, chromosomes: ArrayLike | None) -> list[Part]:
    """A part per label, in the order of their first columns; one part if there are no labels."""
    n_columns = matrix.shape[1]
    whole = [Part(0, np.arange(n_columns), matrix)]
    if chromosomes is None:
        return whole
    labels = np.asarray(chromosomes)
    if labels.shape != (n_columns,):
        raise ValueError(
            f"chromosomes must have shape ({n_columns},), one label per column of X, "
            f"not {labels.shape}"
        )
    _, firsts, codes = np.unique(labels, return_index=True, return_inverse=True)
    codes = np.argsort(np.argsort(firsts))[codes]
    if len(firsts) > PARTS.most_parts:
        # Cut the genome into equal shares, and give each scaffold to the one that holds its middle.
        sizes = np.bincount(codes)
        codes = ((np.cumsum(sizes) - sizes / 2) * PARTS.most_parts // n_columns).astype(int)[codes]
    members = [np.flatnonzero(codes == code) for code in np.unique(codes)]
    if len(members) == 1:
        return whole
    return [Part(number, each, matrix.take(each)) for number, each in enumerate(members)]


def in_segments(matrix: Matrix, parts: list[Part], markers: np.ndarray) -> list[Part]:
    """Cut a part into segments if leaving it out would leave a kinship too few markers."""
    pieces: list[tuple[np.ndarray, np.ndarray | None]] = []
    for part in parts:
        own = np.flatnonzero(np.isin(part.columns, markers))
        if len(own) <= max(PARTS.most_marker_share * len(markers), 2 * PARTS.segments):
            pieces.append((part.columns, None))
            continue
        cuts = own[np.arange(1, 2 * PARTS.segments) * len(own) // (2 * PARTS.segments)]
        halves = [own[:0], *np.split(part.columns, cuts), own[:0]]
        for at in range(1, 2 * PARTS.segments, 2):
            pieces.append(
                (np.append(*halves[at : at + 2]), np.append(halves[at - 1], halves[at + 2]))
            )
    if len(pieces) == len(parts):
        return parts
    return [Part(at, own, matrix.take(own), flanks) for at, (own, flanks) in enumerate(pieces)]


def cut_parts(genome: Matrix, parts: list[Part], columns: np.ndarray) -> tuple[Matrix, list[Part]]:
    """The matrix of some increasing columns, and its parts. Each remembers where it came from."""
    matrix, kept = genome.take(columns), []
    for part in parts:
        if len(places := np.flatnonzero(part.holds(columns))):
            origin = part.cut_from or (genome, part)
            kept.append(Part(part.number, places, matrix.take(places), cut_from=origin))
    return matrix, kept
