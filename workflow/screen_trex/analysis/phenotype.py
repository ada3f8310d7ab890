"""Algorithm 1 for a cohort's phenotypes, in two halves: the screen, and the T-Rex fallback."""

from .fallback import Reusable, resolve_traits, resolve_with_trex
from .screening import Prepared, prepare_traits, screen_traits

__all__ = [
    "Prepared",
    "Reusable",
    "prepare_traits",
    "resolve_traits",
    "resolve_with_trex",
    "screen_traits",
]
