"""Random streams, keyed so that no result depends on threads, batches or the order of work."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Streams:
    """A named source of random numbers.

    Attributes:
        key: Numbers and names. Equal keys give equal draws, and others independent ones.
    """

    key: tuple[int | str, ...]

    def under(self, *more: int | str) -> Streams:
        """An independent source, with a longer key.

        Args:
            *more: What to add to the key.
        """
        return Streams(self.key + more)

    def generator(self) -> np.random.Generator:
        digest = hashlib.sha256(ascii(self.key).encode()).digest()
        return np.random.Generator(np.random.PCG64(np.frombuffer(digest, "<u4")))
