"""The first pass: every column's counts and its cosines with the phenotype and the covariates."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..matrices.matrix import Matrix, PassRequest, PassResult
from ..util.arrays import moments, reciprocal_root
from .response import Design, Response

# The rounding allowed in the first pass, which the proof allows for. An error in a covariate's
# cosine changes a column's length only to second order, so one 8-bit digit is mostly enough.
COVARIATE_TOLERANCE = 0.025
_Z_TOLERANCE = 0.05


@dataclass(frozen=True)
class Scan:
    """The first pass's results for each column. They are approximate, with bounds on the errors.

    Attributes:
        cosines: Of the centred columns with the response.
        error: A bound on the error of any cosine.
        explained: The length of each centred unit column within the covariates' span.
        explained_error: A bound on its error, for all columns or for each.
        varies: A mask of the columns that are not constant.
        counts: (4, column), as `Genotypes.counts` gives them. None for a plain array.
        missing_sums: The response, summed over each column's missing calls.
    """

    cosines: np.ndarray
    error: float
    explained: np.ndarray
    explained_error: float | np.ndarray
    varies: np.ndarray
    counts: np.ndarray | None = None
    missing_sums: np.ndarray | None = None

    def correlations(self) -> np.ndarray:
        """Each column's correlation with the phenotype, given the covariates."""
        return np.clip(self.cosines * reciprocal_root(1 - self.explained**2), -1, 1)

    def to_arrays(self) -> dict[str, np.ndarray]:
        """The fields that the selectors need, as arrays to save."""
        names = "cosines", "error", "explained", "explained_error", "varies"
        return {name: np.asarray(getattr(self, name)) for name in names}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> Scan:
        """A saved scan, without genotype counts.

        Args:
            arrays: What `to_arrays` returned.
        """
        cosines, error = arrays["cosines"], float(arrays["error"])
        return cls(cosines, error, arrays["explained"], arrays["explained_error"], arrays["varies"])

    def take(self, columns: np.ndarray) -> Scan:
        """The scan of some columns.

        Args:
            columns: Their indices.
        """
        return Scan(
            *(each[..., columns] if np.ndim(each) else each for each in vars(self).values())
        )


def scan_tolerance(design: Design) -> float:
    """For a response's cosines."""
    return _Z_TOLERANCE / math.sqrt(design.dimensions)


def scan_responses(matrix: Matrix, responses: Sequence[Response], threads: int = 1) -> list[Scan]:
    """Scan a batch of phenotypes in one pass, which multiplies by their covariates only once.

    On packed genotypes, a phenotype with a `Design.lender` uses that design's covariate products.
    """
    members: dict[Design, list[int]] = {}
    for at, response in enumerate(responses):
        members.setdefault(response.design, []).append(at)
    lenders = {design: (matrix.has_counts and design.lender) or design for design in members}
    requests = {}
    for design in dict.fromkeys([*members, *lenders.values()]):
        basis = design.basis[: None if lenders.get(design, design) is design else 0]
        directions = [responses[at].direction for at in members.get(design, [])]
        requests[design] = PassRequest(
            design.samples,
            np.vstack([basis, *directions]),
            np.repeat([COVARIATE_TOLERANCE, scan_tolerance(design)], [len(basis), len(directions)]),
            n_missing_sums=len(directions),
        )
    results = dict(zip(requests, matrix.run_pass([*requests.values()], threads), strict=True))
    spans = {design: _explained(design, results[design]) for design in set(lenders.values())}
    scans: dict[int, Scan] = {}
    for design, batch in members.items():
        result, lender = results[design], lenders[design]
        explained, error = spans[lender]
        errors: float | np.ndarray = error
        if lender is not design:
            errors = _most_explained(explained + error, design, result, results[lender]) - explained
        for back, at in enumerate(batch, -len(batch)):
            scans[at] = Scan(
                result.cosines[back].copy(),
                float(result.errors[back]),
                explained,
                errors,
                result.varies,
                result.counts,
                None if result.missing_sums is None else result.missing_sums[back],
            )
    return [scans[at] for at in range(len(responses))]


def _explained(design: Design, result: PassResult) -> tuple[np.ndarray, float]:
    cosines, errors = result.cosines[: len(design.basis)], result.errors[: len(design.basis)]
    return np.sqrt(np.einsum("ij,ij->j", cosines, cosines)), float(np.linalg.norm(errors)) + 1e-5


def _most_explained(
    explained: np.ndarray, design: Design, own: PassResult, lender: PassResult
) -> np.ndarray:
    """From a bound on `explained` in the lender's samples, one in the design's own.

    With Q the lender's basis, x its column, and S and M the samples kept and left out,
    Q_Sᵀx_S = Qᵀx − Q_Mᵀx_M. Another mean moves the filled calls and the centring.
    """
    assert own.counts is not None and lender.counts is not None
    (mean, squares), (wider_mean, wider_squares) = moments(own.counts), moments(lender.counts)
    shifted = (len(design.samples) - own.counts[3]) * (mean - wider_mean) ** 2
    left_out = np.sqrt(np.maximum(wider_squares - squares - shifted, 0))
    products = explained * np.sqrt(wider_squares) + math.sqrt(design.lost) * left_out
    most = (products + np.sqrt(shifted)) * reciprocal_root(squares * (1 - design.lost))
    return np.maximum(most + 1e-5, explained).astype(np.float32)
