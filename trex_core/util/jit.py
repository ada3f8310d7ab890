"""The one place that says how kernels are compiled and where they are cached."""

import contextlib
import hashlib
import os
import sys
import tempfile
import threading
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
import numba.extending
from filelock import SoftFileLease
from numba.core import event

_config: Any = numba.config  # its attributes are made at run time
_CPU_FEATURES = _config.CPU_FEATURES
if _CPU_FEATURES is None:
    _CPU_FEATURES = llvmlite.binding.get_host_cpu_features().flatten()
    if not _config.ENABLE_AVX:
        _CPU_FEATURES = _CPU_FEATURES.replace("+avx", "-avx")
CPU = _config.CPU_NAME or llvmlite.binding.get_host_cpu_name()
# A file in the cache folder of an instruction set that failed its check. It holds the warning.
REJECTION = "rejected.txt"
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


def default_threads() -> int:
    """NUMBA_NUM_THREADS, or else the cores that this process may use."""
    return int(_config.NUMBA_NUM_THREADS)


def _cache_folder(instruction_set: str) -> Path | None:
    """A writable folder for this CPU and this source, or None if there is none.

    numba's own key misses edits to a called function's file, and cluster nodes differ in CPU.
    """
    key = hashlib.sha256(repr((CPU, _CPU_FEATURES, numba.__version__, sys.version)).encode())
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
            folder = Path(root, f"{CPU}-{instruction_set}-{key.hexdigest()[:16]}")
            with contextlib.suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                # numba fails a call whose kernel it cannot save, so there has to be room for one.
                with tempfile.TemporaryFile(dir=folder) as probe:
                    probe.write(bytes(2**20))
                return folder
    return None


def _choose_instruction_set() -> tuple[str, Path | None, list[str]]:
    """The fastest that this kind of CPU has not failed with, its cache, and the warnings."""
    usable, rejections = instruction_sets(), list[str]()
    wanted = os.environ.get("SCREEN_TREX_SIMD") or usable[0]
    if wanted not in usable:
        raise ValueError(f"SCREEN_TREX_SIMD is {wanted!r}; this CPU can run {', '.join(usable)}")
    for name in usable[usable.index(wanted) : -1]:
        folder = _cache_folder(name)
        if folder is None or not (folder / REJECTION).exists():
            return name, folder, rejections
        rejections.append((folder / REJECTION).read_text(encoding="utf-8"))
        warnings.warn(rejections[-1], RuntimeWarning, stacklevel=1)
    return usable[-1], _cache_folder(usable[-1]), rejections


INSTRUCTION_SET, CACHE_FOLDER, REJECTIONS = _choose_instruction_set()
_kernels: set[Any] = set()


class _SaveUnderLock(event.Listener):
    """Two jobs that save a kernel at once could file one's code under the other's signature.

    numba saves between the end of a compilation and the release of its compiler's lock.
    """

    def __init__(self, folder: Path) -> None:
        self._path = folder / "saving.lock"
        self._leases: dict[int, SoftFileLease] = {}  # by thread

    def on_start(self, started: Any) -> None:
        pass

    def on_end(self, ended: Any) -> None:
        thread = threading.get_ident()
        if ended.kind == "numba:compiler_lock":
            if lease := self._leases.pop(thread, None):
                lease.release()
        elif ended.data["dispatcher"] in _kernels:
            # A lease needs no locks of the file system, and that of a killed job runs out.
            self._leases[thread] = SoftFileLease(self._path, lease_duration=30)
            self._leases[thread].acquire()


if CACHE_FOLDER:
    _listener = _SaveUnderLock(CACHE_FOLDER)
    event.register("numba:compile", _listener)
    event.register("numba:compiler_lock", _listener)


def intrinsic(function: Callable[..., Any]) -> Any:
    """Code generated inside a kernel. Callers leave out the first argument."""
    return numba.extending.intrinsic(function)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, without the GIL and without fastmath."""
    # numba reads the setting here only, so other packages' caches stay where they were.
    others, _config.CACHE_DIR = _config.CACHE_DIR, str(CACHE_FOLDER or "")
    try:
        compiled = numba.njit(nogil=True, error_model="numpy", cache=bool(CACHE_FOLDER))(function)
    finally:
        _config.CACHE_DIR = others
    _kernels.add(compiled)
    return compiled
