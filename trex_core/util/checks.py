"""Checks of arguments, with messages that name the cause."""

import numbers

import numpy as np
from numpy.typing import ArrayLike


class UnusablePhenotype(ValueError):
    """The phenotype cannot be analysed on these samples, though the arguments are well formed."""


def real_array(values: ArrayLike, name: str) -> np.ndarray:
    """`values` as an array of real numbers, copied only if it must be. Masked entries are NaN."""
    array = np.asarray(values)
    if array.dtype.kind == "O":
        try:
            array = array.astype(float)
        except (TypeError, ValueError) as error:
            raise ValueError(f"{name} must hold real numbers: {error}") from None
    if array.dtype.kind not in "biuf":
        raise ValueError(f"{name} must hold real numbers, not {array.dtype}")
    mask = getattr(values, "mask", None)
    return np.where(mask, np.nan, array) if isinstance(mask, np.ndarray) else array


def check_integer(value: int, name: str, least: int) -> None:
    if not isinstance(value, numbers.Integral) or value < least:
        raise ValueError(f"{name} must be an integer of at least {least}, not {value!r}")


def check_target(target_fdr: float) -> None:
    if not 0 <= target_fdr <= 1:
        raise ValueError(f"target_fdr must be between 0 and 1, not {target_fdr!r}")


def check_bounds(fdr_bounds: tuple[float, float]) -> None:
    if np.shape(fdr_bounds) != (2,) or not 0 <= fdr_bounds[0] <= fdr_bounds[1] <= 1:
        raise ValueError(
            f"fdr_bounds must be (lower, upper) with 0 <= lower <= upper <= 1, not {fdr_bounds!r}"
        )


def chosen(given: ArrayLike | None, size: int) -> np.ndarray:
    """Increasing indices from a mask or from indices; all of them from None."""
    return np.arange(size) if given is None else np.unique(np.arange(size)[np.asarray(given)])
