"""The proof that no column outside the working set would have entered.

For a unit column x, a residual r and the projection P on a few anchors whose products with all
columns are known, |⟨x, r⟩| ≤ |⟨x, P r⟩| + ‖r − P r‖. A column that this does not clear joins the
working set and is checked exactly. Correlation and level are linear between knots, so it is enough
to look where each segment's use ends.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..matrices.matrix import FLOAT32_ERROR, PassRequest
from ..regression.scan import Scan
from ..util.arrays import reciprocal_root
from ..util.distributions import z_of
from ..util.jit import kernel
from .lars import OMEGA_SQUARES, REACH, RSS, Path
from .passes import Reader
from .working_set import WorkingSet

# No constant here changes a path, only the work of proving it. These are shares of the level λ.
_MARGIN = 1e-3  # far above float32 rounding in the bounds, and above the tie tolerance
_SLACK_AFTER_PASS = 0.1, 0.5
_SLACK_WORTH_TRYING = 0.6
_ROUNDING_PER_ANCHOR = 0.04
_NEAR_MISS = 0.03

_MAX_ANCHORS_PER_PASS, _MOST_DIGITS = 64, 4
_LOWEST_LEVEL = 1e-15
_VALUES_PER_CHUNK = 1 << 18
# Beyond so many products, the working set keeps only the best of neighbours that nearly entered.
_MOST_PRODUCTS = 1 << 24
_COLUMNS_PER_CHECK, _FEWEST_PER_CHECK = 4096, 512
_NEIGHBOURS, _KEPT_OF_NEIGHBOURS = 64, 4


@dataclass
class Anchors:
    """Orthonormal vectors, and their cosines with all centred columns."""

    vectors: np.ndarray
    cosines: np.ndarray
    errors: np.ndarray


def ranks_among_neighbours(indices: np.ndarray, strength: np.ndarray) -> np.ndarray:
    """Each column's rank by strength within its stretch of neighbours, from 0.

    Neighbours are often near-copies, so the first few of a stretch can stand for the rest.
    """
    stretches = indices // _NEIGHBOURS
    order, ranks = np.lexsort((-strength, stretches)), np.empty(len(indices), np.int64)
    ranks[order] = np.arange(len(order)) - np.searchsorted(stretches[order], stretches[order])
    return ranks


def _on_digits(vector: np.ndarray, n_digits: int) -> np.ndarray:
    """Nearly the same direction, which so many 8-bit digits hold exactly. Its length is up to 1."""
    whole = np.rint(vector * (126 * 256 ** (n_digits - 1) / np.abs(vector).max()))
    return np.ldexp(whole, -math.frexp(float(np.linalg.norm(whole)))[1])


@kernel
def _worst_bounds(
    products: np.ndarray, errors: np.ndarray, magnification: np.ndarray, distances: np.ndarray
) -> np.ndarray:
    """Each column's highest bound over the knots, from its products (knot, column)."""
    worst = np.zeros(len(magnification), np.float32)
    for knot in range(len(products)):
        row, error, distance = products[knot], errors[knot], distances[knot]
        for j in range(len(worst)):
            bound = (abs(row[j]) + error) * magnification[j] + distance
            worst[j] = bound if bound > worst[j] else worst[j]
    return worst


class _Knots:
    """The residuals that a run relied on, each divided by its level."""

    def __init__(self, paths: Sequence[Path]) -> None:
        self._working = paths[0].working
        self._parts, squares = [], []
        for path in paths:
            rows, residuals = path.reached()
            levels = np.maximum(rows[:, REACH], _LOWEST_LEVEL)
            self._parts.append((np.array(path.atoms), residuals / levels[:, None]))
            squares.append(rows[:, RSS] / levels**2 + rows[:, OMEGA_SQUARES])
        self._atoms = np.unique(np.concatenate([atoms for atoms, _ in self._parts]))
        self.squares = np.concatenate(squares)

    def products(self, atom_products: np.ndarray) -> np.ndarray:
        """From (atom, vector) to (knot, vector)."""
        return np.concatenate([block @ atom_products[atoms] for atoms, block in self._parts])

    def along(self, vectors: np.ndarray) -> np.ndarray:
        return self.products(self._working.atom_products(vectors, self._atoms))

    def residual(self, knot: int) -> np.ndarray:
        for atoms, block in self._parts:
            if knot < len(block):
                return self._working.combine(atoms, block[knot])
            knot -= len(block)
        raise IndexError(knot)

    def distances(self, along: np.ndarray) -> np.ndarray:
        """From the anchors' span, rounded up to cover cancellation."""
        return np.sqrt(np.maximum(self.squares - (along**2).sum(axis=1), 0) + 1e-11 * self.squares)


class Prover:
    def __init__(
        self, working: WorkingSet, scan: Scan, eligible: np.ndarray, reader: Reader | None = None
    ) -> None:
        self._working, self._counts, self.reader = working, scan.counts, reader or Reader()
        self.outside = eligible.copy()
        self.outside[working.indices] = False
        # So many exact checks cost about as much as one more anchor in a pass.
        self._affordable = max(128, len(eligible) // 512)
        self.anchors = Anchors(
            working.response.direction[None], scan.cosines[None], np.array([scan.error])
        )
        # Projecting out the covariates scales a cosine up by at most this.
        left = 1 - (scan.explained + np.asarray(scan.explained_error, np.float32)) ** 2
        self._magnification = np.where(left > 1e-3, reciprocal_root(left), np.float32(1e15))

    def admit(self, indices: np.ndarray) -> None:
        self.outside[indices] = False
        self._working.grow(np.sort(indices))

    async def prove(self, paths: Sequence[Path]) -> bool:
        """Whether the paths are those of all columns. If not, the working set has grown."""
        if not self.outside.any():
            return True
        knots = _Knots(paths)
        along = knots.along(self.anchors.vectors)
        suspects, most = None, 4 * self._affordable
        if self._slack(knots, along).max() < _SLACK_WORTH_TRYING:
            suspects = self._suspects(knots, along, most)
        if suspects is None or len(suspects) > most:
            suspects = self._suspects(knots, await self._add_anchors(knots, along))
        return self._check(knots, suspects)

    def _slack(self, knots: _Knots, along: np.ndarray) -> np.ndarray:
        return knots.distances(along) + np.abs(along) @ self.anchors.errors

    async def _add_anchors(self, knots: _Knots, along: np.ndarray) -> np.ndarray:
        """Take the worst-covered residuals as anchors, and ask for a pass with them."""
        known, vectors = self.anchors, self.anchors.vectors
        # Leave the slack at which null columns would give an affordable number of suspects.
        z = z_of(min(self._affordable / len(self.outside), 0.5))
        spread = np.sqrt(knots.squares / self._working.response.design.dimensions)
        allowed = np.clip(1 - z * spread, *_SLACK_AFTER_PASS)
        # No anchor helps a knot at a level of about 0.
        allowed[knots.squares > 1e8] = np.inf
        design, asked, errors = self._working.response.design, [], []

        def direction(vector: np.ndarray) -> np.ndarray:
            for _ in range(2):
                vector = vector - (vectors @ vector) @ vectors
            return vector / np.linalg.norm(vector)

        for _ in range(_MAX_ANCHORS_PER_PASS):
            distances = knots.distances(along)
            worst = int((distances / allowed).argmax())
            if distances[worst] <= allowed[worst]:
                break
            # The rounded vector is the anchor, so a later one takes up what rounding has left.
            wanted = direction(knots.residual(worst))
            for n_digits in range(1, _MOST_DIGITS + 1):
                rounded = _on_digits(wanted, n_digits)
                anchor = direction(design.project(rounded))
                error = float(np.linalg.norm(rounded / np.linalg.norm(rounded) - anchor))
                if error * distances[worst] <= _ROUNDING_PER_ANCHOR:
                    break
            asked.append(rounded)
            errors.append(error)
            vectors = np.vstack([vectors, anchor])
            along = np.hstack([along, knots.along(anchor[None])])
        if asked:
            exactly, lengths = np.zeros(len(asked)), np.linalg.norm(asked, axis=1)
            request = PassRequest(design.samples, np.array(asked), exactly, counts=self._counts)
            result = await self.reader.products(request)
            cosines = np.concatenate([known.cosines, result.cosines])
            cosines[len(known.vectors) :] /= lengths[:, None]
            errors = np.add(errors, (result.errors + FLOAT32_ERROR) / lengths)
            self.anchors = Anchors(vectors, cosines, np.concatenate([known.errors, errors]))
        return along

    def _suspects(self, knots: _Knots, along: np.ndarray, most: float = math.inf) -> np.ndarray:
        """The outside columns that the bound leaves, the worst first. It stops beyond `most`."""
        cosines = self.anchors.cosines
        distances = knots.distances(along).astype(np.float32)
        errors = (np.abs(along) @ self.anchors.errors).astype(np.float32)
        along = along.astype(np.float32)
        found, bounds = [], []
        size = _VALUES_PER_CHUNK // max(along.shape) + 1
        # A coarse bound over all knots at once clears most columns when the anchors are few.
        coarse = np.full(len(self.outside), errors.max())
        for largest, row in zip(np.abs(along).max(axis=0), cosines, strict=True):
            coarse += largest * np.abs(row)
        with np.errstate(over="ignore"):
            coarse = coarse * self._magnification + distances.max()
            doubtful = np.flatnonzero(self.outside & (coarse >= 1 - _MARGIN))
            for some in np.array_split(doubtful, len(doubtful) // size + 1):
                products = along @ cosines.take(some, axis=1)
                worst = _worst_bounds(products, errors, self._magnification[some], distances)
                found.append(some[worst >= 1 - _MARGIN])
                bounds.append(worst[worst >= 1 - _MARGIN])
                if (most := most - len(found[-1])) < 0:
                    break
        return np.concatenate(found)[np.argsort(-np.concatenate(bounds), kind="stable")]

    def _check(self, knots: _Knots, suspects: np.ndarray) -> bool:
        """Check the suspects exactly, and return whether none would have entered.

        Once one would have, the path is wrong and its other suspects mean little, so stop early.
        """
        working, holds = self._working, True
        enough = len(working) + max(len(working) // 2, _FEWEST_PER_CHECK)
        while len(suspects):
            first, step = len(working), max(2 * len(working), _FEWEST_PER_CHECK)
            is_large = (first + min(step, len(suspects))) * working.n_atoms > _MOST_PRODUCTS
            if not holds and (not is_large or first >= enough):
                break
            some, suspects = np.split(suspects, [_COLUMNS_PER_CHECK if is_large else step])
            self.admit(some)
            highest = np.abs(knots.products(working.table[: working.n_atoms, first:])).max(axis=0)
            violator = self._violator(first, highest)
            holds &= violator is None
            if is_large:
                new = working.indices[first:]
                kept = ranks_among_neighbours(new, highest) < _KEPT_OF_NEIGHBOURS
                kept &= highest >= 1 - _NEAR_MISS
                kept |= np.arange(len(new)) == violator
                self.outside[new[~kept]] = True
                working.keep(np.append(np.arange(first), first + np.flatnonzero(kept)))
        return holds

    def _violator(self, first: int, highest: np.ndarray) -> int | None:
        for at in np.flatnonzero(highest >= 1 - 1e-7).tolist():
            self._working.weigh(first + at)
            if highest[at] >= self._working.penalties[first + at] * (1 - 1e-7):
                return at
        return None
