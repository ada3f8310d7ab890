"""Finds the variants around a position, in time that does not grow with the genome."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from screen_trex.records.cis import CisSettings, Place

_POSITION_BITS = 40


class Windows:
    def __init__(
        self,
        chromosome: np.ndarray,
        position: np.ndarray,
        names: Sequence[str],
        settings: CisSettings,
    ) -> None:
        """The arrays have an entry per variant, and `names` has one per chromosome code."""
        keys = chromosome.astype(np.int64) << _POSITION_BITS | position.astype(np.int64).clip(min=0)
        self._order = np.argsort(keys, kind="stable")
        self._keys, self._position = keys[self._order], position
        self._codes = {name: code for code, name in enumerate(names)}
        self._bin_ends = np.rint(1000 * np.array(settings.bin_ends_kb)).astype(np.int64)

    @property
    def n_bins(self) -> int:
        return len(self._bin_ends)

    def has_chromosome(self, place: Place) -> bool:
        return bool(self._codes_of(place))

    def variants(self, place: Place) -> np.ndarray:
        """The window's variants, increasing. They lie on one chromosome."""
        windows = [self._on(code, place) for code in self._codes_of(place)]
        return min(
            filter(len, windows),
            key=lambda each: place.distances(self._position[each]).min(),
            default=np.empty(0, np.int64),
        )

    def bins(self, place: Place, variants: np.ndarray) -> np.ndarray:
        return np.searchsorted(self._bin_ends, place.distances(self._position[variants]))

    def _codes_of(self, place: Place) -> list[int]:
        """Annotations put the pseudo-autosomal genes on X, and PLINK puts their variants on XY."""
        names = ("X", "XY") if place.chromosome in ("X", "XY") else (place.chromosome,)
        return [self._codes[name] for name in names if name in self._codes]

    def _on(self, code: int, place: Place) -> np.ndarray:
        reach = int(self._bin_ends[-1])
        # PLINK writes an unknown position as 0, and that is in no window.
        ends = np.clip([place.start - reach, place.end + reach + 1], 1, (1 << _POSITION_BITS) - 1)
        start, stop = np.searchsorted(self._keys, code << _POSITION_BITS | ends)
        return np.sort(self._order[start:stop])
