"""The one place that says how kernels are compiled and where they are cached."""

import contextlib
import hashlib
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
import numba.extending
from numba.core.codegen import get_host_cpu_features
from numba.core.runtime import rtsys

from .folder_lock import folder_lock

_config: Any = numba.config  # its attributes are made at run time
_CPU_FEATURES = get_host_cpu_features() if _config.CPU_FEATURES is None else _config.CPU_FEATURES
_NEEDED_FEATURES = {
    "avx512vnni": {"+avx512vnni", "+avx512bw"},
    "avx512bw": {"+avx512bw"},
    "avx2": {"+avx2"},
    "portable": set(),
}


def instruction_sets() -> list[str]:
    """The genotype kernels that this CPU can run, fastest first."""
    present = set(_CPU_FEATURES.split(","))
    return [name for name, needed in _NEEDED_FEATURES.items() if needed <= present]


def _choose_instruction_set() -> str:
    usable = instruction_sets()
    wanted = os.environ.get("SCREEN_TREX_SIMD") or usable[0]
    if wanted not in usable:
        raise ValueError(f"SCREEN_TREX_SIMD is {wanted!r}; this CPU can run {', '.join(usable)}")
    return wanted


INSTRUCTION_SET = _choose_instruction_set()


def default_threads() -> int:
    """NUMBA_NUM_THREADS, or else the cores that this process may use."""
    return int(_config.NUMBA_NUM_THREADS)


def _cache_folder() -> Path | None:
    """A writable folder for this CPU and this source, or None if there is none.

    numba's own key misses edits to a called function's file, and cluster nodes differ in CPU.
    """
    cpu = _config.CPU_NAME or llvmlite.binding.get_host_cpu_name()
    key = hashlib.sha256(repr((cpu, _CPU_FEATURES, numba.__version__, sys.version)).encode())
    for source in sorted(Path(__file__).parents[1].rglob("*.py")):
        text = source.read_bytes()
        if b"@kernel" in text or b"@intrinsic" in text:
            key.update(text)
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for root in (
        os.environ.get("SCREEN_TREX_CACHE"),
        _config.CACHE_DIR,
        os.path.join(user_cache, "screen-trex"),
        os.environ.get("SCREEN_TREX_SPARE_CACHE"),
    ):
        if root:
            folder = Path(root, f"{cpu}-{INSTRUCTION_SET}-{key.hexdigest()[:16]}")
            with contextlib.suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                if os.access(folder, os.W_OK):
                    return folder
    return None


CACHE_FOLDER = _cache_folder()


def _save_under_lock(save: Callable[..., None], lock_path: Path) -> Callable[..., None]:
    def locked(*arguments: Any) -> None:
        # A full disk costs the cache, not the result.
        with contextlib.suppress(OSError), folder_lock(lock_path):
            save(*arguments)

    return locked


def _load_without_compiler(cache: Any) -> Callable[..., Any]:
    """numba's own loader first imports all that compiling needs: half of a small job's time."""

    def load(signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with contextlib.suppress(OSError):
            return cache._load_overload(signature, context)
        return None

    return load


def intrinsic(function: Callable[..., Any]) -> Any:
    """Code generated inside a kernel. Callers leave out the first argument."""
    return numba.extending.intrinsic(function)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, without the GIL and without fastmath."""
    compiled: Any = numba.njit(nogil=True, error_model="numpy")(function)
    if CACHE_FOLDER is not None and not _config.DISABLE_JIT:
        # numba reads the setting here only, so other packages' caches stay where they were.
        others, _config.CACHE_DIR = _config.CACHE_DIR, str(CACHE_FOLDER)
        try:
            compiled.enable_caching()
        finally:
            _config.CACHE_DIR = others
        cache = compiled._cache
        cache.save_overload = _save_under_lock(cache.save_overload, CACHE_FOLDER / "saving")
        if hasattr(cache, "_load_overload"):
            cache.load_overload = _load_without_compiler(cache)
    return compiled
