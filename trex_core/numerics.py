"""Small numerical helpers that the workflow shares with the core."""

from .fine_mapping.sharing import LINKED_R2, probability_shared
from .selectors.reach import screen_reach, trex_reach
from .util.arrays import spaced
from .util.distributions import p_of, z_of

__all__ = [
    "LINKED_R2",
    "p_of",
    "probability_shared",
    "screen_reach",
    "spaced",
    "trex_reach",
    "z_of",
]
