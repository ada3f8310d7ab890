"""The dummies of one experiment, drawn only as far as they matter, with their exact law.

A dummy is uniform on the unit sphere in d dimensions. One that crosses the path's boundary is kept
as a row: its coordinate along the unfitted part of y, its slope, its squared length outside y and
the basis, and then, if there is room, its coordinates on the basis. Each new basis vector draws one
more coordinate. docs/computation.md gives the argument.

The kernels read the columns of `Path.segments`: RSS, OMEGA_SQUARES and so on.
"""

import math

import numpy as np

from ..util.jit import kernel
from .lars import END, ETA, OMEGA, OMEGA_SQUARES, REACH, RSS

_ALONG_REST, _SLOPE, _OUTSIDE = range(3)
# Entries of `Dummies._tally`. FOUND counts the kept dummies, entered ones too.
_LEFT, _SPENT, _FOUND, _EXPLICIT = range(4)


@kernel
def _cosine(segment: np.ndarray, level: float) -> float:
    """A dummy is beyond this level if its cosine with the residual is larger than this."""
    return level / math.sqrt(segment[RSS] + level * level * segment[OMEGA_SQUARES])


@kernel
def _envelope_mass(cosine: float, d: int) -> float:
    """The mass beyond ±cosine of f(t) · |t| / cosine, where f is a coordinate's density.

    Unlike f's own tail it has a closed form, and thinning by cosine / |t| gives back f.
    """
    if cosine >= 1:
        return 0.0
    log_scale = math.lgamma(d / 2) - math.lgamma((d - 1) / 2) - 0.5 * math.log(math.pi)
    return 2 * math.exp(log_scale + (d - 1) / 2 * math.log1p(-cosine * cosine)) / (cosine * (d - 1))


@kernel
def _chi_square(rng: np.random.Generator, degrees: int) -> float:
    if degrees <= 0:
        return 0.0
    if degrees <= 2:
        first, second = rng.standard_normal(), rng.standard_normal()
        return first * first + (degrees - 1) * second * second
    return 2 * rng.standard_gamma(degrees / 2)


@kernel
def _draw(
    rng: np.random.Generator,
    segments: np.ndarray,
    k: int,
    d: int,
    level: float,
    cosine: float,
    dummy: np.ndarray,
) -> None:
    """Draw a row with this cosine with the residual at `level`, or freely if the cosine is 0."""
    length = math.sqrt(segments[k, RSS] + level * level * segments[k, OMEGA_SQUARES])
    of_rest, of_omega = math.sqrt(segments[k, RSS]) / length, level / length
    dummy[_ALONG_REST] = rng.standard_normal()
    dummy[_OUTSIDE] = _chi_square(rng, d - k - 1)
    squares, along = dummy[_ALONG_REST] ** 2 + dummy[_OUTSIDE], dummy[_ALONG_REST] * of_rest
    for i in range(k):
        dummy[3 + i] = rng.standard_normal()
        squares += dummy[3 + i] ** 2
        along += dummy[3 + i] * of_omega * segments[i + 1, OMEGA]
    scale, shift = 1 / math.sqrt(squares), 0.0
    if cosine != 0:
        scale = math.sqrt((1 - cosine * cosine) / (squares - along * along))
        shift = cosine - scale * along
    dummy[_ALONG_REST] = scale * dummy[_ALONG_REST] + shift * of_rest
    dummy[_OUTSIDE] *= scale * scale
    slope = 0.0
    for i in range(k):
        dummy[3 + i] = scale * dummy[3 + i] + shift * of_omega * segments[i + 1, OMEGA]
        slope += dummy[3 + i] * segments[i + 1, OMEGA]
    dummy[_SLOPE] = slope


@kernel
def _crossed_before(dummy: np.ndarray, segments: np.ndarray, k: int, checked: np.ndarray) -> bool:
    intercept, slope = dummy[_ALONG_REST] * math.sqrt(segments[k, RSS]), dummy[_SLOPE]
    for i in range(k, -1, -1):
        if abs(intercept + checked[i] * slope) > checked[i]:
            return True
        if i > 0:
            intercept += dummy[2 + i] * segments[i, ETA]
            slope -= dummy[2 + i] * segments[i, OMEGA]
    return False


@kernel
def _keep(kept: np.ndarray, count: int, dummy: np.ndarray) -> np.ndarray:
    if count == len(kept):
        larger = np.zeros((2 * count, kept.shape[1]))
        for row in range(count):
            for column in range(kept.shape[1]):
                larger[row, column] = kept[row, column]
        kept = larger
    for column in range(min(kept.shape[1], len(dummy))):
        kept[count, column] = dummy[column]
    return kept


@kernel
def _next_check(segment: np.ndarray, checked: float, wanted: float, d: int, total: int) -> float:
    """`wanted`, or a higher level if far more dummies than are needed lie beyond that."""
    budget = 2 * _envelope_mass(_cosine(segment, checked), d) + 4 / total
    if wanted > 0 and _envelope_mass(_cosine(segment, wanted), d) <= budget:
        return wanted
    low, high = 0.0, checked
    for _ in range(40):
        middle = (low + high) / 2
        if _envelope_mass(_cosine(segment, middle), d) > budget:
            low = middle
        else:
            high = middle
    return max(low, wanted)


@kernel
def _step(
    rng: np.random.Generator, segments: np.ndarray, k: int, d: int, kept: np.ndarray, count: int
) -> None:
    """Give each kept dummy its coordinate on the basis vector that opens segment k + 1."""
    cosine = segments[k + 1, ETA] / math.sqrt(segments[k, RSS])
    sine = math.sqrt(segments[k + 1, RSS] / segments[k, RSS])
    free = d - k - 1
    for row in range(count):
        fresh = 0.0
        if free > 0:
            normal, others = rng.standard_normal(), _chi_square(rng, free - 1)
            share = kept[row, _OUTSIDE] / (normal * normal + others)
            fresh, kept[row, _OUTSIDE] = normal * math.sqrt(share), others * share
        coordinate = cosine * kept[row, _ALONG_REST] + sine * fresh
        kept[row, _ALONG_REST] = sine * kept[row, _ALONG_REST] - cosine * fresh
        kept[row, _SLOPE] += coordinate * segments[k + 1, OMEGA]
        if 3 + k < kept.shape[1]:
            kept[row, 3 + k] = coordinate


@kernel
def _follow(
    rng: np.random.Generator,
    segments: np.ndarray,
    k: int,
    last: int,
    d: int,
    total: int,
    tally: np.ndarray,
    checked: np.ndarray,  # (segment): the lowest level at which dummies were looked for
    kept: np.ndarray,
    count: int,
) -> tuple[int, int, float, np.ndarray, int]:
    while segments[k, RSS] > 0:
        first, level = -1, segments[k, END]
        for row in range(count):
            along = kept[row, _ALONG_REST]
            gap = 1 - (kept[row, _SLOPE] if along > 0 else -kept[row, _SLOPE])
            entry = abs(along) * math.sqrt(segments[k, RSS]) / gap
            if entry > level:
                first, level = row, entry

        if level < checked[k] and not tally[_EXPLICIT]:
            level = _next_check(segments[k], checked[k], level, d, total)
            bound = _cosine(segments[k], level)
            mass = _envelope_mass(bound, d)
            dummy = np.empty(3 + k)
            explicit = tally[_SPENT] + mass >= 1
            proposals = 0
            if explicit:
                tally[_EXPLICIT] = 1
            else:
                # A binomial count, from the geometric gaps between the dummies that it hits.
                rate, passed = -math.log1p(-mass / (1 - tally[_SPENT])), 0.0
                while True:
                    passed += np.floor(-math.log1p(-rng.random()) / rate) + 1
                    if not passed <= tally[_LEFT]:
                        break
                    proposals += 1
                tally[_LEFT] -= proposals
                tally[_SPENT] += mass
            while proposals > 0 or (explicit and tally[_FOUND] < total):
                cosine = 0.0
                if not explicit:
                    proposals -= 1
                    log_rest = math.log1p(-bound * bound) + 2 / (d - 1) * math.log1p(-rng.random())
                    cosine = math.sqrt(-math.expm1(log_rest))
                    if rng.random() * cosine > bound:
                        continue
                    cosine = cosine if rng.random() < 0.5 else -cosine
                _draw(rng, segments, k, d, level, cosine, dummy)
                if not _crossed_before(dummy, segments, k, checked):
                    kept = _keep(kept, count, dummy)
                    count += 1
                    tally[_FOUND] += 1
            checked[k] = level
            segments[k, REACH] = min(segments[k, REACH], level)
            continue

        segments[k, REACH] = min(segments[k, REACH], level)
        if first >= 0 or k == last:
            return k, first, level, kept, count
        _step(rng, segments, k, d, kept, count)
        k += 1
        checked[k] = level
    return k, -1, 0.0, kept, count


class Dummies:
    """`total` dummies that follow a path. Coefficients need their `coordinates`."""

    def __init__(
        self, total: int, dimensions: int, rng: np.random.Generator, coordinates: bool
    ) -> None:
        self.segment = 0
        self._total, self._dimensions, self._rng = total, dimensions, rng
        self._coordinates = coordinates
        self._tally = np.array([total, 0.0, 0.0, 0.0])
        self._checked = np.ones(32)
        self._kept = np.zeros((8, 3 + 32 * coordinates))
        self._count = 0
        self._first = -1

    @property
    def explicit(self) -> bool:
        """Whether the switch-over has drawn every dummy."""
        return bool(self._tally[_EXPLICIT])

    def follow(self, segments: np.ndarray, last: int) -> tuple[bool, float]:
        """Go on to the next dummy's entry or the end of segment `last`: which, and the level."""
        if last >= len(self._checked):
            more = 2 * last - len(self._checked)
            self._checked = np.pad(self._checked, (0, more))
            self._kept = np.pad(self._kept, ((0, 0), (0, more * self._coordinates)))
        self.segment, self._first, level, self._kept, self._count = _follow(
            self._rng,
            segments,
            self.segment,
            last,
            self._dimensions,
            self._total,
            self._tally,
            self._checked,
            self._kept,
            self._count,
        )
        return self._first >= 0, level

    def take_entering(self) -> np.ndarray:
        """Remove and return the row of the dummy at which `follow` stopped."""
        dummy = self._kept[self._first].copy()
        self._count -= 1
        self._kept[self._first] = self._kept[self._count]
        return dummy
