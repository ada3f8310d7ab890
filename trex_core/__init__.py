"""Screen-T-Rex and T-Rex selectors: arrays in, selections out."""

# ruff: noqa: F403, F405
from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._aliases import ALIASES as _ALIASES

__all__ = [
    "Batch",
    "Columns",
    "DenseKinship",
    "Design",
    "DosageGenotypes",
    "Effects",
    "FineMapping",
    "Genotypes",
    "MarkerBits",
    "PackedGenotypes",
    "Phenotype",
    "Response",
    "Scan",
    "ScreenResult",
    "Selection",
    "Signal",
    "SparseKinship",
    "Streams",
    "UnusablePhenotype",
    "choose",
    "complete_samples",
    "exact_correlations",
    "fine_map",
    "is_progress_of",
    "moments",
    "screen",
    "select",
    "t_statistics",
    "trex",
    "warm_up",
]

if TYPE_CHECKING:
    from ._public import *
else:

    def __getattr__(name: str) -> Any:
        # On first use, so that what needs only `util` does not wait for numba.
        if name in __all__:
            return getattr(import_module("._public", __name__), name)
        if f"{__name__}.{name}" in _ALIASES.modules:
            return import_module(f".{name}", __name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
