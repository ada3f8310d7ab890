"""The score test of masks. All get a quick test, and the promising ones a careful one."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..policies.masks import MASKS
from ..regression.response import Design
from .carriers import Masks, samples_and_copies
from .kernels import carrier_sums, gap_sums
from .responses import PartResponse
from .strata import StrataResiduals, stratify

_COLLINEAR = 1e-4  # a direction that keeps less of its variance lies among the covariates


@dataclass(frozen=True)
class Covariates:
    """Orthonormal columns on some samples, with the intercept. A sample's row lies together."""

    samples: np.ndarray
    blocks: tuple[np.ndarray, ...]  # float32 (sample, column)

    @classmethod
    def of(cls, design: Design) -> Covariates:
        n = len(design.samples)
        block = np.full((n, len(design.basis) + 1), n**-0.5, np.float32)
        block[:, 1:] = design.basis.T
        return cls(design.samples, (block,))

    def fitted(self, values: np.ndarray) -> np.ndarray:
        single = values.astype(np.float32)
        return np.sum([block @ (block.T @ single) for block in self.blocks], axis=0, dtype=float)

    def along(self, sparse_rows: Any) -> np.ndarray:
        """Some rows' products with the columns."""
        return np.hstack([sparse_rows @ block for block in self.blocks], dtype=float)

    def with_more(self, rows: np.ndarray) -> Covariates:
        """`rows` is (covariate, sample). If they add nothing, this gives `self`."""
        rows = rows[np.ptp(rows, axis=1) > 0]
        if not len(rows):
            return self
        columns = ((rows - rows.mean(axis=1, keepdims=True)) / rows.std(axis=1, keepdims=True)).T
        columns = columns - self.fitted(columns)
        sizes, axes = np.linalg.eigh(columns.T @ columns)
        if not (kept := sizes > _COLLINEAR * len(columns)).any():
            return self
        block = (columns @ (axes[:, kept] / np.sqrt(sizes[kept]))).astype(np.float32)
        return replace(self, blocks=(*self.blocks, block))


@dataclass(frozen=True)
class MaskScores:
    """An entry per mask. Unless a mask was refined, its figures are first approximations."""

    n_carriers: np.ndarray
    copies: np.ndarray
    score: np.ndarray
    variance: np.ndarray
    z_scores: np.ndarray  # normal deviates; NaN for a mask with too few copies
    information: np.ndarray  # the score divided by this is the effect of a copy. NaN unless refined


class MaskTest:
    """Tests masks against one response, given some covariates, in the covariates' samples."""

    def __init__(
        self, response: PartResponse, covariates: Covariates, n_samples: int, is_count: bool
    ) -> None:
        """`n_samples` is the cohort's. `is_count` says that a score counts cases or events."""
        from scipy.sparse import csc_array

        self._response, self._covariates, self._is_count = response, covariates, is_count
        samples = covariates.samples
        self._places = np.full(n_samples, -1, np.int32)
        self._places[response.samples] = np.arange(len(response.samples))
        self._in_response = self._places[samples]
        self._places[:], self._places[samples] = -1, np.arange(len(samples))
        values = response.values[self._in_response]
        residuals = values - covariates.fitted(values)
        # Absolute values are the steadier guide, unless the variance lies in a few cases.
        self._strata = strata = stratify(
            covariates.fitted(residuals**2 if is_count else np.abs(residuals))
        )
        # The strata join the covariates, which gives each a mean of 0.
        ones = np.ones(len(samples), np.float32)
        along = covariates.along(csc_array((ones, strata, np.arange(len(samples) + 1))))
        roots = np.sqrt(np.bincount(strata))
        along /= roots[:, None]
        sizes, axes = np.linalg.eigh(np.eye(len(roots)) - along @ along.T)
        axes, sizes = axes[:, sizes > 10 * _COLLINEAR], sizes[sizes > 10 * _COLLINEAR]
        shifts = (axes @ (np.bincount(strata, residuals) / roots @ axes / sizes) / roots)[strata]
        residuals -= shifts - covariates.fitted(shifts)
        residuals -= (np.bincount(strata, residuals) / roots**2)[strata]
        self._null = StrataResiduals.of(residuals, strata, span=float(is_count))
        self._table = np.zeros((n_samples, 2))
        self._table[samples] = np.column_stack([residuals, self._null.variances[0][strata]])
        self._total_variance = float(self._null.sizes @ self._null.variances[0])
        # Under the model for relatives, one case gives all its healthy siblings a low residual, and
        # they look like several signs of protection. So evidence in a skewed trait's short tail
        # must also hold without that model.
        self._short_tail = 0.0
        self._without_relatives: MaskTest | None = None
        if (plain := response.plain_values) is not None:
            skewness = np.mean(plain * plain * plain) / np.mean(plain * plain) ** 1.5
            if abs(skewness) > MASKS.skewed_from:
                unrelated = PartResponse(response.samples, plain)
                self._short_tail = -np.sign(skewness)
                self._without_relatives = MaskTest(unrelated, covariates, n_samples, is_count)

    def __call__(self, masks: Masks, refine_all: bool = False) -> MaskScores:
        """It costs a look at each carrier, and more only for a mask with a large score."""
        lists, n = masks.carriers, len(self._strata)
        n_carriers, copies, score, first, second = carrier_sums(
            lists.starts, _read_only(lists.values), self._table
        )
        mean = copies / n
        variance = second - 2 * mean * first + mean**2 * self._total_variance
        tested = (copies >= MASKS.least_copies) & (variance > 1e-9 * second)
        z_scores = np.where(tested, score / np.sqrt(np.where(tested, variance, 1)), np.nan)
        information = np.full(len(masks), np.nan)
        some = np.flatnonzero(tested & (refine_all | (np.abs(z_scores) > MASKS.refined_from_score)))
        if len(some):
            score[some], factors, z_scores[some], information[some] = self._refined(
                masks.take(some), score[some]
            )
            variance[some] *= factors
        if self._without_relatives and len(some := some[z_scores[some] * self._short_tail > 0]):
            plain = np.nan_to_num(self._without_relatives(masks.take(some)).z_scores)
            z_scores[some] = z_scores[some].clip(np.minimum(plain, 0), np.maximum(plain, 0))
        counts = n_carriers.astype(np.int64), copies.astype(np.int64)
        return MaskScores(*counts, score, variance, z_scores, information)

    def _refined(self, masks: Masks, plain: np.ndarray) -> tuple[np.ndarray, ...]:
        """The scores, the factors on their variances, the deviates and the information."""
        from scipy.sparse import csr_array

        samples, copies = samples_and_copies(masks.carriers.values)
        used, n_strata = self._places[samples] >= 0, len(self._null.sizes)
        owners, places, copies = (
            each[used] for each in (masks.carriers.owners(), self._places[samples], copies)
        )
        cells = (owners * n_strata + self._strata[places]) * 2 + copies - 1
        counts = np.bincount(cells, minlength=2 * n_strata * len(masks)).reshape(-1, n_strata, 2)
        starts = np.searchsorted(owners, np.arange(len(masks) + 1))

        def sparse(columns: np.ndarray, width: int) -> Any:
            return csr_array((copies.astype(np.float32), columns, starts), (len(masks), width))

        totals, squares = (counts.sum(axis=1) @ np.array(each) for each in ([1, 2], [1, 4]))
        along = self._covariates.along(sparse(places, len(self._strata)))
        left = (squares - np.vecdot(along, along)).clip(1e-9)
        share_left = (left / (squares - totals**2 / len(self._strata))).clip(max=1)
        of_relatives, gain = self._response.relatives(
            sparse(self._in_response[places], len(self._response.samples))
        )
        if self._is_count:
            # Affected relatives come in clusters, which a smaller variance would not allow for.
            of_relatives = of_relatives.clip(1)
        shift, of_gaps = self._for_missing_calls(masks)
        score, factors = plain + shift, share_left * of_relatives * of_gaps
        # The null distribution is that of the plain score, and a larger one may lie outside it.
        cautious = score.clip(np.minimum(plain, 0), np.maximum(plain, 0))
        z_scores = self._null.deviates(cautious, counts) / np.sqrt(factors)
        z_scores[share_left < MASKS.least_share_left] = 0
        return score, factors, z_scores, left * gain

    def _for_missing_calls(self, masks: Masks) -> tuple[np.ndarray, np.ndarray]:
        """What filling the calls adds to each score, and a factor on its variance.

        Carriers are found only among the samples with a call. If a batch lacks the calls, and the
        trait differs in that batch, carriers differ from the other samples for no genetic reason.
        """
        sites, members, owners = masks.sites, masks.members.values, masks.members.owners()
        means, has_gaps = sites.means[members], sites.gap_rows[members] >= 0
        if not has_gaps.any():
            return np.zeros(len(masks)), np.ones(len(masks))
        rows, back = np.unique(sites.gap_rows[members[has_gaps]], return_inverse=True)
        totals, squares, variances = gap_sums(_read_only(sites.gaps), rows, self._table)[:, back]
        among_called = (self._total_variance - variances).clip(1e-9 * self._total_variance)

        def summed(values: np.ndarray) -> np.ndarray:
            return np.bincount(owners[has_gaps], means[has_gaps] * values, len(masks))

        excess = summed((variances - squares) / among_called) / np.bincount(owners, means)
        return summed(totals), 1 + excess.clip(0)


def _read_only(array: np.ndarray) -> np.ndarray:
    """As a mapped file's is. numba would otherwise compile each kernel for both kinds."""
    view = np.asarray(array).view()
    view.flags.writeable = False
    return view
