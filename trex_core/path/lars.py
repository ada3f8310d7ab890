"""Least-angle regression on a working set, in the orthonormal basis of what has entered.

With basis vectors e_1...e_k, the residual at level λ on segment k is

    r = y − Σ η_i e_i + λ Σ ω_i e_i,

so a column's correlation with it is `intercept + λ · slope`, and ‖r‖² = RSS + λ² Σ ω_i². A column
enters when its correlation reaches λ times its penalty. y and all columns have unit length.

In this package, a level is always a value of λ.
"""

from __future__ import annotations

import copy
import math

import numpy as np

from ..util.jit import kernel
from .working_set import WorkingSet

# Columns of `Path.segments`. ETA and OMEGA belong to the basis vector that opened the segment.
# END is where the next column enters; REACH is the lowest level that any experiment has relied on.
RSS, OMEGA_SQUARES, ETA, OMEGA, END, REACH = range(6)

# Tolerances for rounding: of two levels that tie, of a column in the basis's span, and of a y that
# is fitted fully.
TIE = 1e-9
_SPANNED = 1e-10
_FITTED = 1e-12


@kernel
def _find_next(
    state: np.ndarray, penalties: np.ndarray, indices: np.ndarray, now: float, levels: np.ndarray
) -> int:
    """Fill in each column's entry level, and give the place of the first to enter, or -1."""
    highest = 0.0
    for j in range(len(levels)):
        intercept, slope, unexplained = state[0, j], state[1, j], state[2, j]
        gap = penalties[j] - (slope if intercept > 0 else -slope)
        can_enter = unexplained > _SPANNED and abs(intercept) > 1e-13
        level = abs(intercept) / max(gap, 1e-300) if can_enter else 0.0
        # A tie with the last entry is a step of exactly 0, which draws no random numbers.
        levels[j] = now if level > now * (1 - TIE) else level
        highest = max(highest, levels[j])
    first = -1
    for j in range(len(levels)):
        if levels[j] > highest * (1 - TIE) and (first < 0 or indices[j] < indices[first]):
            first = j
    return first


@kernel
def _update(state: np.ndarray, row: np.ndarray, eta: float, omega: float) -> None:
    for j in range(len(row)):
        state[0, j] -= eta * row[j]
        state[1, j] += omega * row[j]
        state[2, j] -= row[j] * row[j]


class _Rows:
    """A matrix that grows by rows, perhaps wider ones, under a head shared with another path."""

    def __init__(self, head: np.ndarray) -> None:
        self.head = head
        self._store = np.zeros((4, head.shape[1]))
        self._tail = self._store[:0]

    def append(self, row: np.ndarray) -> None:
        count, width = self._tail.shape
        if count == len(self._store) or len(row) > self._store.shape[1]:
            more = count // 2 + 8
            self._store = np.zeros((count + more, len(row) + more))
            self._store[:count, :width] = self._tail
        self._store[count, : len(row)] = row
        self._tail = self._store[: count + 1, : len(row)]

    def widen(self, head: np.ndarray, columns: np.ndarray) -> None:
        """Take a wider head, and add the columns of the rows under it."""
        self.head = head
        self._store = self._tail = np.hstack([self._tail, columns[len(head) :]])

    def first(self, count: int, width: int) -> np.ndarray:
        """The first rows of a matrix without a head."""
        return self._tail[:count, :width]

    def column(self, at: int) -> np.ndarray:
        return np.concatenate([self.head[:, at], self._tail[:, at]])

    def combine(self, amounts: np.ndarray, skip: int = 0) -> np.ndarray:
        """amounts @ matrix, without the first `skip` rows of the head"""
        count, width = self.head.shape
        combined = amounts[..., count:] @ self._tail
        combined[..., :width] += amounts[..., skip:count] @ self.head[skip:]
        return combined

    def apply(self, values: np.ndarray) -> np.ndarray:
        """matrix @ values"""
        return np.concatenate([self.head @ values[: self.head.shape[1]], self._tail @ values])


class Path:
    """The path on the real columns, or a branch of it that dummies have entered."""

    def __init__(self, working: WorkingSet) -> None:
        self.working = working
        self.places: list[int] = []  # in order of entry; -1 for a dummy
        self.atoms = [0]
        self.first_own_segment = 0
        self.segments = np.zeros((32, 6))
        self.segments[0, RSS], self.segments[0, REACH] = 1, np.inf
        # Steps that all branches share, and the table's rows less their part in those steps.
        self._n_common = 0
        self._deflated: dict[int, np.ndarray] = {}
        self._cholesky: list[tuple[np.ndarray, float]] = []
        self._products = _Rows(np.empty((0, len(working))))  # of the basis with the columns
        self._recipes = _Rows(np.empty((0, 1)))  # the basis in terms of the atoms
        self._state = self._state_from(np.empty((0, len(working))), slice(None))
        self._levels = np.empty(len(working))
        self._find_end()

    @property
    def size(self) -> int:
        return len(self.places)

    def _of_basis(self, column: int) -> np.ndarray:
        return self.segments[1 : self.size + 1, column]

    def _find_end(self) -> None:
        working, k = self.working, self.size
        now = self.segments[k - 1, END] if k else 1.0
        self._next = -1
        while self.segments[k, RSS] > 0:
            self._next = _find_next(
                self._state, working.penalties, working.indices, now, self._levels
            )
            if self._next < 0 or not working.weigh(self._next):
                break
        self.segments[k, END] = self._levels[self._next] if self._next >= 0 else 0.0

    def branch(self, size: int, n_common: int) -> Path:
        """The first `size` steps of the shared path, ready for a dummy to enter.

        All branches of a path must have the same `n_common`, the least of their sizes.
        """
        other = copy.copy(self)
        other._n_common = n_common
        other.places, other.atoms = self.places[:size], self.atoms[: size + 1]
        other.first_own_segment = size + 1
        other.segments = self.segments[: size + 8].copy()
        other._cholesky = self._cholesky[:size]
        products = self._products.first(size, len(self.working))
        other._products = _Rows(products)
        other._recipes = _Rows(self._recipes.first(size, size + 1))
        other._state = other._state_from(products, slice(None))
        other._levels = np.empty(len(self.working))
        return other

    def _state_from(self, products: np.ndarray, at: slice) -> np.ndarray:
        """The columns' intercepts, slopes and squared lengths outside the basis."""
        return np.array(
            [
                self.working.scores[at] - self._of_basis(ETA) @ products,
                self._of_basis(OMEGA) @ products,
                (self.working.scales[at] > 0) - np.einsum("ij,ij->j", products, products),
            ]
        )

    def catch_up(self, shared: Path) -> None:
        """Take in new columns of the working set that are proved not to have entered so far.

        The shared path goes first. A branch must be about to admit a dummy.
        """
        new = slice(len(self._levels), None)
        if new.start < len(self.working):
            products = self._recipes.apply(self.working.table[self.atoms, new])
            n_shared = max(self.first_own_segment - 1, 0)
            head = np.empty((0, len(self.working)))
            if self is not shared:
                head = shared._products.first(n_shared, len(self.working))
            self._deflated.clear()
            self._products.widen(head, products)
            self._state = np.hstack([self._state, self._state_from(products, new)])
            self._levels = np.empty(len(self.working))

    def add_next_column(self) -> None:
        place = self._next
        intercept, slope, unexplained = self._state[:, place].tolist()
        length = math.sqrt(unexplained)
        along_basis = self._products.column(place)
        self._cholesky.append((along_basis, length))
        self._state[2, place] = 0
        target = math.copysign(self.working.penalties[place], intercept)
        atom = self.working.column_atom(place, self._levels)
        eta, omega = intercept / length, (target - slope) / length
        row, common = self.working.table[atom], self._n_common
        if common:
            if place not in self._deflated:
                self._deflated[place] = row - along_basis[:common] @ self._products.head[:common]
            row = self._deflated[place]
        row = (row - self._products.combine(along_basis, common)) / length
        self._add(place, atom, row, self._recipe(1 / length, 0, along_basis / length), eta, omega)

    def run_down_to(self, level: float) -> None:
        """Let every column enter that does so above `level`, and rely on the path so far."""
        while self.segments[self.size, END] > level:
            self.add_next_column()
        used = self.segments[: self.size + 1]
        used[:, REACH] = np.maximum(used[:, END], level)

    def run_to_cosine(self, cosine: float) -> None:
        """The same, to where a column needs just this cosine with the residual to enter."""
        while True:
            rss, slopes, end = self.segments[self.size, [RSS, OMEGA_SQUARES, END]].tolist()
            level = cosine * math.sqrt(rss / max(1 - cosine**2 * slopes, 1e-300))
            if end <= level:
                return self.run_down_to(
                    min(level, self.segments[self.size - 1, END] if self.size else 1)
                )
            self.add_next_column()

    def entry_cosines(self) -> np.ndarray:
        """For each step, the cosine with the residual that a dummy would have needed."""
        levels, rss, slopes = self.segments[: self.size, [END, RSS, OMEGA_SQUARES]].T
        return levels / np.sqrt(rss + levels**2 * slopes)

    def triangle(self) -> np.ndarray:
        """What has entered, as columns of coordinates on the basis."""
        triangle = np.zeros((self.size, self.size))
        for k, (along_basis, length) in enumerate(self._cholesky):
            triangle[:k, k], triangle[k, k] = along_basis, length
        return triangle

    def add_dummy(self, dummy: np.ndarray, level: float, atom: int) -> None:
        """Let a row of `Dummies` enter. Its part outside y and the basis points along `atom`."""
        along_rest, slope, outside = dummy[:3].tolist()
        k = self.size
        self.segments[k, END] = level
        rest_length = math.sqrt(self.segments[k, RSS])
        length = math.sqrt(along_rest**2 + outside)
        self._cholesky.append((dummy[3 : 3 + k], length))

        etas = self._of_basis(ETA)
        products = self.working.noise_products(atom, np.array([*self.atoms, atom]))
        noise_along_basis = self._recipes.apply(products[:-1])
        noise_along_rest = (products[0] - noise_along_basis @ etas) / rest_length
        noise_outside = products[-1] - noise_along_basis @ noise_along_basis - noise_along_rest**2
        of_atom = math.sqrt(outside / noise_outside) / length if outside > 0 else 0.0
        of_y = (along_rest / length - of_atom * noise_along_rest) / rest_length
        eta = along_rest * rest_length / length
        omega = (math.copysign(1, along_rest) - slope) / length
        of_basis, table = of_atom * noise_along_basis + of_y * etas, self.working.table
        row = of_atom * table[atom] + of_y * table[0] - self._products.combine(of_basis)
        self._add(-1, atom, row, self._recipe(of_atom, of_y, of_basis), eta, omega)

    def _recipe(self, of_atom: float, of_y: float, of_basis: np.ndarray) -> np.ndarray:
        """`of_atom · a new atom + of_y · y − of_basis · basis`, in terms of the atoms."""
        recipe = np.concatenate([-self._recipes.combine(of_basis), [of_atom]])
        recipe[0] += of_y
        return recipe

    def _add(
        self, place: int, atom: int, row: np.ndarray, recipe: np.ndarray, eta: float, omega: float
    ) -> None:
        """Add a basis vector, given by its products with the columns and by its recipe."""
        self._products.append(row)
        self._recipes.append(recipe)
        _update(self._state, row, eta, omega)
        rss, omega_squares = self.segments[self.size, :2].tolist()
        self.places.append(place)
        self.atoms.append(atom)
        if self.size == len(self.segments):
            self.segments = np.concatenate([self.segments, self.segments])
        rss -= eta**2
        if rss < _FITTED or self.size >= self.working.response.design.dimensions:
            rss = 0.0
        self.segments[self.size] = rss, omega_squares + omega**2, eta, omega, 0, np.inf
        self._find_end()

    def coefficients(self, size: int, level: float) -> np.ndarray:
        """Of the first `size` unit columns and dummies, at a level on segment `size`."""
        steps = self.segments[1 : size + 1]
        fit = steps[:, ETA] - level * steps[:, OMEGA]
        for k in range(size - 1, -1, -1):
            along_basis, length = self._cholesky[k]
            fit[k] /= length
            fit[:k] -= fit[k] * along_basis
        return fit

    def reached(self) -> tuple[np.ndarray, np.ndarray]:
        """This path's own segments that an experiment has relied on, and where that ended.

        They come as rows of `segments`, and as the residuals in terms of `atoms`.
        """
        own = np.arange(self.first_own_segment, self.size + 1)
        own = own[self.segments[own, REACH] < np.inf]
        rows = self.segments[own]
        unfitted = rows[:, REACH, None] * self._of_basis(OMEGA) - self._of_basis(ETA)
        residuals = self._recipes.combine(unfitted * (np.arange(self.size) < own[:, None]))
        residuals[:, 0] += 1
        return rows, residuals
