"""The first pass: every column's counts and its cosines with the phenotype and the covariates."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .matrix import Matrix, PassRequest, reciprocal_root
from .response import Design, Response

# Covariates only shorten a column, to second order, so one digit is mostly enough for them.
_COVARIATE_TOLERANCE = 0.025
_Z_TOLERANCE = 0.05


@dataclass(frozen=True)
class Scan:
    """Approximate, with bounds on the errors; exact values come from the working set."""

    cosines: np.ndarray  # of the centred columns with the response
    error: float
    explained: np.ndarray  # the length of each centred unit column within the covariates' span
    explained_error: float
    varies: np.ndarray
    counts: np.ndarray | None = None  # (4, column): dosages 0, 1, 2 and missing calls
    missing_sums: np.ndarray | None = None  # of the response, over each column's missing calls

    def correlations(self) -> np.ndarray:
        """Each column's correlation with the phenotype, given the covariates."""
        return np.clip(self.cosines * reciprocal_root(1 - self.explained**2), -1, 1)


def scan_tolerance(design: Design) -> float:
    """For a response's cosines."""
    return _Z_TOLERANCE / math.sqrt(design.dimensions)


def scan_responses(matrix: Matrix, responses: Sequence[Response], threads: int = 1) -> list[Scan]:
    """Scan a batch of phenotypes in one pass. Those that share a design share its part."""
    members: dict[Design, list[int]] = {}
    for at, response in enumerate(responses):
        members.setdefault(response.design, []).append(at)
    requests = [
        PassRequest(
            design.samples,
            np.concatenate([design.basis, [responses[at].direction for at in batch]]),
            np.repeat(
                [_COVARIATE_TOLERANCE, scan_tolerance(design)],
                [len(design.basis), len(batch)],
            ),
            n_missing_sums=len(batch),
        )
        for design, batch in members.items()
    ]
    scans: dict[int, Scan] = {}
    for design, result in zip(members, matrix.run_pass(requests, threads), strict=True):
        rank = len(design.basis)
        explained = np.sqrt(np.einsum("ij,ij->j", result.cosines[:rank], result.cosines[:rank]))
        explained_error = float(np.linalg.norm(result.errors[:rank])) + 1e-5
        for row, at in enumerate(members[design], rank):
            scans[at] = Scan(
                result.cosines[row].copy(),
                float(result.errors[row]),
                explained,
                explained_error,
                result.varies,
                result.counts,
                None if result.missing_sums is None else result.missing_sums[row - rank],
            )
    return [scans[at] for at in range(len(responses))]
