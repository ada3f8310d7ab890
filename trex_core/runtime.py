"""The compiled kernels, as far as the workflow needs them: their check, cache and dosage codes."""

from .kernels.dosage_coding import encode, row_bytes
from .kernels.self_check import WrongKernel, check_kernels, is_rejected
from .util.jit import CACHE_FOLDER, REJECTIONS, kernel

__all__ = [
    "CACHE_FOLDER",
    "REJECTIONS",
    "WrongKernel",
    "check_kernels",
    "encode",
    "is_rejected",
    "kernel",
    "row_bytes",
]
