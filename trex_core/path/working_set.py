"""The columns that the path may use, and their exact products with what has entered it.

Everything on a path is a combination of atoms: the response (atom 0), columns that entered, and one
Gaussian noise vector per entered dummy. `table` has a row of products with the set's unit columns
for each atom, so the path itself never touches a vector of length n.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..matrices.matrix import Columns
from ..regression.response import Response
from ..regression.tail_weights import TailWeights
from ..util.arrays import reciprocal_root
from ..util.jit import kernel
from ..util.streams import Streams
from ..util.threads import map_in_threads

# A column with less than this share of its variance left lies in the covariates' span.
_SPANNED = 1e-8
# Noise lies on a grid as fine as float32 is at 8, so that three digits hold it exactly.
_NOISE_GRID = 2.0**-20
_ATOMS_PER_PRODUCT = 32
_SAMPLES_FOR_THREADS = 20_000


@kernel
def _dot_as_float64(first: np.ndarray, second: np.ndarray) -> float:
    lanes = np.zeros(256)
    for start in range(0, len(first), 256):
        left, right = first[start : start + 256], second[start : start + 256]
        for i in range(len(left)):
            lanes[i] += np.float64(left[i]) * right[i]
    total = 0.0
    for lane in lanes:
        total += lane
    return total


@dataclass(frozen=True)
class _Noise:
    vector: np.ndarray  # float32, not projected
    along_design: np.ndarray  # its coordinates on the intercept, then on the covariates' basis
    score: float


class WorkingSet:
    def __init__(
        self, columns: Columns, response: Response, weights: TailWeights | None, threads: int = 1
    ) -> None:
        self.response = response
        self._columns, self._weights, self._threads = columns, weights, threads
        self.indices = np.empty(0, np.int64)  # in the matrix; all else is by place in this array
        self.scales = np.empty(0)  # 1 / a column's length; 0 if it cannot enter
        # 1 / tail weight. It is 1, a lower bound, until `weigh` is asked for it.
        self.penalties = np.empty(0)
        self._weighed: set[int] = set()
        self._along_basis = np.empty((len(response.design.basis), 0))
        self.table = np.empty((64, 0))
        self.n_atoms = 1
        self._atom_of_place: dict[int, int] = {}
        self._place_of_atom = np.full(64, -1)
        self._atom_of_stream: dict[Streams, int] = {}
        self._noise: dict[int, _Noise] = {}

    def __len__(self) -> int:
        return len(self.indices)

    @property
    def scores(self) -> np.ndarray:
        return self.table[0]

    def grow(self, indices: np.ndarray) -> None:
        new = slice(len(self), None)
        self._columns.append(indices)
        response = self.response
        products = self._columns.dot(np.vstack([response.direction, response.design.basis]), new)
        squares = self._columns.squares[new]
        left = squares - (products[1:] ** 2).sum(axis=0)
        scales = reciprocal_root(np.where(left > _SPANNED * squares, left, 0))
        self.indices = np.concatenate([self.indices, indices])
        self.scales = np.concatenate([self.scales, scales])
        self.penalties = np.concatenate([self.penalties, np.ones(len(indices))])
        self._along_basis = np.hstack([self._along_basis, products[1:]])
        table = np.empty((len(self.table), len(self)))
        table[: self.n_atoms, : new.start] = self.table[: self.n_atoms]
        self.table = table
        table[0, new] = products[0] * scales
        self._fill_column_atoms(list(self._atom_of_place.values()), new)
        self._fill_noise_atoms(list(self._noise), new)

    def keep(self, places: np.ndarray) -> None:
        """Drop the other columns, which must be newer than every atom and path."""
        self._columns.keep(places)
        self.indices, self.scales = self.indices[places], self.scales[places]
        self.penalties, self._along_basis = self.penalties[places], self._along_basis[:, places]
        self._weighed = set(np.flatnonzero(np.isin(places, list(self._weighed))).tolist())
        table = np.empty((len(self.table), len(places)))
        table[: self.n_atoms] = self.table[: self.n_atoms].take(places, axis=1)
        self.table = table

    def respond_to(self, response: Response, weights: TailWeights | None) -> None:
        """Take another response of the same design. The columns' products stay, for new paths."""
        assert response.design is self.response.design and not self._noise
        self.response, self._weights = response, weights
        self.table[0] = self._columns.dot(response.direction[None], slice(None))[0] * self.scales
        self.penalties[:] = 1
        self._weighed.clear()

    def weigh(self, place: int) -> bool:
        """Settle a column's penalty. True if that raised it."""
        if self._weights is None or place in self._weighed:
            return False
        self._weighed.add(place)
        column = self._columns.decode(np.array([place]))[0]
        column -= self._along_basis[:, place] @ self.response.design.basis
        self.penalties[place] = 1 / self._weights.of(column * self.scales[place])
        return bool(self.penalties[place] > 1)

    def _new_atoms(self, count: int) -> list[int]:
        first, self.n_atoms = self.n_atoms, self.n_atoms + count
        if self.n_atoms > len(self.table):
            table = np.empty((2 * self.n_atoms, len(self)))
            table[:first] = self.table[:first]
            self.table = table
            more = np.full(len(table) - first, -1)
            self._place_of_atom = np.concatenate([self._place_of_atom[:first], more])
        return list(range(first, self.n_atoms))

    def _fill_column_atoms(self, atoms: list[int], at: slice) -> None:
        for start in range(0, len(atoms), _ATOMS_PER_PRODUCT):
            some = atoms[start : start + _ATOMS_PER_PRODUCT]
            places = self._place_of_atom[some]
            shared = self._along_basis[:, places].T @ self._along_basis[:, at]
            products = self._columns.cross(places, at) - shared
            self.table[some, at] = products * self.scales[places, None] * self.scales[at]

    def _fill_noise_atoms(self, atoms: list[int], at: slice) -> None:
        for start in range(0, len(atoms), _ATOMS_PER_PRODUCT):
            some = atoms[start : start + _ATOMS_PER_PRODUCT]
            noise = [self._noise[atom] for atom in some]
            shared = np.array([each.along_design[1:] for each in noise]) @ self._along_basis[:, at]
            products = self._columns.dot(np.array([each.vector for each in noise]), at) - shared
            self.table[some, at] = products * self.scales[at]

    def column_atom(self, place: int, promise: np.ndarray) -> int:
        """The atom of a column. If it is new, the next most promising ones come along cheaply."""
        if place not in self._atom_of_place:
            ranked = [place, *np.argsort(-promise)[:8].tolist()]
            places = [each for each in dict.fromkeys(ranked) if each not in self._atom_of_place]
            atoms = self._new_atoms(len(places))
            self._atom_of_place.update(zip(places, atoms, strict=True))
            self._place_of_atom[atoms] = places
            self._fill_column_atoms(atoms, slice(None))
        return self._atom_of_place[place]

    def _draw_noise(self, stream: Streams) -> _Noise:
        direction, basis = self.response.direction, self.response.design.basis
        vector = stream.generator().standard_normal(len(direction))
        vector /= _NOISE_GRID
        np.rint(vector, out=vector)
        vector *= _NOISE_GRID
        along = np.concatenate([[vector.sum() / len(vector) ** 0.5], basis @ vector])
        return _Noise(vector.astype(np.float32), along, direction @ vector)

    def noise_atoms(self, streams: Sequence[Streams]) -> list[int]:
        """The atoms of these streams' noise vectors. Asking for many at once is cheaper."""
        new = [each for each in streams if each not in self._atom_of_stream]
        atoms = self._new_atoms(len(new))
        threads = self._threads if len(self.response.direction) >= _SAMPLES_FOR_THREADS else 1
        self._noise.update(zip(atoms, map_in_threads(self._draw_noise, new, threads), strict=True))
        self._atom_of_stream.update(zip(new, atoms, strict=True))
        self._fill_noise_atoms(atoms, slice(None))
        return [self._atom_of_stream[each] for each in streams]

    def noise_products(self, atom: int, atoms: np.ndarray) -> np.ndarray:
        """Products of a noise atom with `atoms`, of which the first is the response."""
        noise, places = self._noise[atom], self._place_of_atom[atoms]
        products = self.table[atom, places]
        products[0] = noise.score
        for at in np.flatnonzero(places < 0)[1:]:
            other = self._noise[atoms[at]]
            raw = _dot_as_float64(noise.vector, other.vector)
            products[at] = raw - noise.along_design @ other.along_design
        return products

    def atom_products(self, vectors: np.ndarray, atoms: np.ndarray) -> np.ndarray:
        """Products with projected vectors, as (atom, vector); filled in for `atoms` only."""
        products = np.zeros((self.n_atoms, len(vectors)))
        products[0] = vectors @ self.response.direction
        places = self._place_of_atom[atoms]
        real, places = atoms[places >= 0], places[places >= 0]
        products[real] = (self._columns.dot(vectors, places) * self.scales[places]).T
        noise = [atom for atom in atoms.tolist() if atom in self._noise]
        for start in range(0, len(noise), 8):
            some = noise[start : start + 8]
            products[some] = (
                np.array([self._noise[atom].vector for atom in some], float) @ vectors.T
            )
        return products

    def combine(self, atoms: np.ndarray, amounts: np.ndarray) -> np.ndarray:
        """A combination of atoms as a vector of length n. The first atom is the response."""
        places = self._place_of_atom[atoms]
        real = (places >= 0) & (amounts != 0)
        vector = self._columns.combine(places[real], amounts[real] * self.scales[places[real]])
        vector += amounts[0] * self.response.direction
        for at in np.flatnonzero((places < 0) & (amounts != 0) & (atoms > 0)):
            vector += np.multiply(self._noise[atoms[at]].vector, amounts[at], dtype=float)
        return self.response.design.project(vector)
