"""Screen-T-Rex and T-Rex selectors: arrays in, selections out."""

from .api import screen, select, trex, warm_up
from .calibration import choose
from .packed import PackedGenotypes
from .selection import ScreenResult, Selection

__all__ = [
    "PackedGenotypes",
    "ScreenResult",
    "Selection",
    "choose",
    "screen",
    "select",
    "trex",
    "warm_up",
]
