"""Asks the system for just the rows of a mapped file that are about to be read.

Left to itself it reads megabytes around each, which for scattered variants is most of the file.
"""

from __future__ import annotations

import mmap

import numpy as np

# The system's own reading ahead suits runs of at least so many bytes.
_LONG_RUN = 1 << 22


class MappedFile:
    def __init__(self, mapping: mmap.mmap) -> None:
        self._mapping, self._start = mapping, np.frombuffer(mapping, np.uint8).ctypes.data

    @classmethod
    def behind(cls, array: np.ndarray) -> MappedFile | None:
        owner: object = array
        while isinstance(owner, np.ndarray):
            owner = owner.base
        return cls(owner) if isinstance(owner, mmap.mmap) else None

    def fetch(self, addresses: np.ndarray, width: int) -> None:
        """Start to read those of these rows that lie in the file."""
        offsets = addresses - self._start
        offsets = offsets[(offsets >= 0) & (offsets < len(self._mapping))]
        firsts = np.flatnonzero(np.diff(offsets, prepend=-2 * width) != width)
        lengths = width * np.diff(firsts, append=len(offsets))
        for offset, length in zip(offsets[firsts].tolist(), lengths.tolist(), strict=True):
            if length < _LONG_RUN:
                into_page = offset % mmap.PAGESIZE
                self._mapping.madvise(mmap.MADV_WILLNEED, offset - into_page, length + into_page)
