"""Compares the genotype kernels with NumPy, once for each kind of CPU.

The verdict lies beside the compiled code, so it lasts exactly as long as that does.
"""

import contextlib

import numpy as np

from ..util import jit
from ..util.arrays import moments
from . import dosage_coding
from .digits import Digits, SampleLayout
from .rows import Rows

_PASSED = {False: "calls.passed", True: "dosages.passed"}
# Samples, rows, and the share of missing calls. Few missing calls in many rows are looked up, and
# the longest rows would overflow a lane that was emptied too late.
_CASES = (5, 3, 0.0), (1027, 23, 0.1), (1027, 512, 0.004), (70_001, 7, 0.03)
_CODE_OF_DOSAGE = np.array([3, 2, 0, 1])  # the last is for a missing call


class WrongKernel(RuntimeError):
    """This process cannot change its kernel. A new one can take `fallback`, if there is one."""

    def __init__(self) -> None:
        usable = jit.instruction_sets()
        self.fallback = next(iter(usable[usable.index(jit.INSTRUCTION_SET) + 1 :]), None)
        then = (
            f"Later processes use the {self.fallback} kernel" if self.fallback else "None is left"
        )
        super().__init__(
            f"The {jit.INSTRUCTION_SET} genotype kernel failed its check on a {jit.CPU} CPU, and "
            f"gave no result. {then}. Please report this."
        )


def check_kernels(imputed: bool = False) -> None:
    """Raise `WrongKernel` unless those for hard calls, and for dosages if asked, are right."""
    folder = jit.CACHE_FOLDER
    for coded in (False, True)[: 1 + imputed]:
        if is_rejected():
            raise WrongKernel
        if folder and (folder / _PASSED[coded]).exists():
            continue
        if not all(_agrees(*case, coded) for case in _CASES):
            _record(jit.REJECTION, str(WrongKernel()))
            raise WrongKernel
        _record(_PASSED[coded], "")


def is_rejected() -> bool:
    """Whether any process has found this one's kernel wrong."""
    return jit.CACHE_FOLDER is not None and (jit.CACHE_FOLDER / jit.REJECTION).exists()


def _record(name: str, text: str) -> None:
    if jit.CACHE_FOLDER:
        with contextlib.suppress(OSError):  # then the next process checks again
            (jit.CACHE_FOLDER / name).write_text(text, encoding="utf-8")


def _random_rows(n: int, p: int, missing: float, coded: bool) -> tuple[np.ndarray, np.ndarray]:
    """Packed rows, and their dosages. The first has the largest products that there can be."""
    rng = np.random.default_rng(n)
    dosages = rng.uniform(0, 2, (p, n))
    dosages[rng.random((p, n)) < missing] = np.nan
    dosages[0, 1:] = 2
    dosages[:, 0] = 0.3
    if coded:
        rows = dosage_coding.encode(dosages)[2]
        return rows, dosage_coding.decode(rows, n)
    codes = np.zeros((p, n + -n % 4), np.uint8)
    codes[:, :n] = _CODE_OF_DOSAGE[np.nan_to_num(np.rint(dosages), nan=3).astype(int)]
    return np.bitwise_or.reduce([codes[:, at::4] << 2 * at for at in range(4)]), np.rint(dosages)


def _agrees(n: int, p: int, missing: float, coded: bool) -> bool:
    packed, dosages = _random_rows(n, p, missing, coded)
    rows, rng = Rows([packed], packed.shape[1], None), np.random.default_rng(0)
    samples = np.flatnonzero((rng.random(n) < 0.95) | (np.arange(n) < 2))
    own, layout = dosages[:, samples], SampleLayout(samples, n)
    gaps = np.isnan(own)
    means = np.nanmean(own, axis=1)
    centred = np.where(gaps, 0, own - means[:, None])
    squares = (centred**2).sum(axis=1)
    # Whole numbers are a digit each, so every width of a tile gets its turn.
    whole = rng.integers(-126, 127, (9, len(samples))).astype(float)
    whole[0], whole[1] = 126, -126
    for count in range(1, len(whole) + 1):
        vectors, at_gaps = whole[:count], np.zeros((count, p))
        digits = Digits([(layout, vectors, np.zeros(count))], p)
        (counts,), products = digits.multiply(rows.addresses, at_gaps, coded=coded)
        pairs = (
            (products, vectors @ centred.T),
            (at_gaps, vectors @ gaps.T),
            (counts[3], gaps.sum(axis=1)),
            (np.array(moments(counts)), np.array([means, squares])),
        )
        # One wrong step of a dosage moves a product by 0.03 or more.
        if not all(np.allclose(ours, right, rtol=0, atol=1e-3) for ours, right in pairs):
            return False
    return True
