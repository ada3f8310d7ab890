"""Odds and hazard ratios: exact fits for a few columns, and a quick way for millions."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..matrices.matrix import PassRequest
from ..policies.ratios import RATIOS
from ..util.arrays import moments, reciprocal_root
from .effects import Effects
from .least_squares import projected_squares
from .logistic import RIDGE, LogOdds, Tables, log_odds, logit
from .response import Design
from .scan import COVARIATE_TOLERANCE, Scan, scan_tolerance
from .scanned import PhenotypeData
from .spread import SpreadGroups

# If the covariates explain less than this share of a column's variance, the first pass's unweighted
# estimate of that share is exact enough, and saves a pass.
_LITTLE_EXPLAINED = 0.002
_TABLES_PER_STACK = 1 << 14


@dataclass(frozen=True)
class Scores:
    """How the log likelihood of a fit without genotypes changes with each sample's log ratio."""

    residuals: np.ndarray  # its slope
    weights: np.ndarray  # minus its curvature
    # Far from the fit, the likelihood is like that of logistic trials with these risks, mixed in
    # these shares.
    risks: np.ndarray
    shares: np.ndarray


def covariate_terms(design: Design) -> np.ndarray:
    """The intercept and the covariates, as rows with a mean square of 1."""
    n = len(design.samples)
    return np.vstack([np.ones(n), design.basis * math.sqrt(n)])


class RatioModel(ABC):
    """A trait whose effects are log ratios, fitted on its covariates."""

    converged = True  # whether that fit did

    def __init__(self, data: PhenotypeData, scores: Scores) -> None:
        self._data, self._scores, self._weights = data, scores, scores.weights
        self._full_fits: dict[int, LogOdds] = {}
        self._terms = terms = covariate_terms(data.response.design)
        self._information = (terms * scores.weights) @ terms.T + RIDGE * np.eye(len(terms))

    @abstractmethod
    def exact(self, column: int, given: np.ndarray) -> LogOdds:
        """The full fit of one column, given the covariates and some other columns."""

    def _decoded(self, indices: np.ndarray) -> np.ndarray:
        columns = self._data.matrix.columns(self._data.response.design.samples)
        columns.append(indices)
        return columns.decode(np.arange(len(indices)))

    def from_scores(
        self, columns: np.ndarray, linear: Effects | None = None, scan: Scan | None = None
    ) -> LogOdds:
        """Approximate log ratios of some columns, in about one pass.

        For each column, a table of cases by three genotypes is made that has the column's score and
        information, and the trait's typical risks. Its score then has the same skewness, and that
        table is fitted in place of the samples.

        `linear` is a mixed model's estimates, which replace the scores: relatives carry less
        information, so their table is smaller. `scan` is the columns' own, if the caller has it.
        """
        weights, along = self._weights, (scan or self._data.scan_of(columns)).explained
        products, counts = self._products(columns, n_terms=1)
        means, squares = moments(counts)
        genotypes, shares = _genotypes(means / 2, squares / len(weights))
        # Σ w x², with x² taken as its regression on x.
        slope = np.vecdot(shares, genotypes**3) / np.vecdot(shares, genotypes**2)
        total = weights.mean() * squares + slope * products[1]
        is_wide = squares > RATIOS.excess_variance * (len(weights) - counts[3]) * means * (
            1 - means / 2
        )
        if is_wide.any() and self._risk_groups:
            total[is_wide] = self._by_risk(columns[is_wide], slope[is_wide], products[1][is_wide])
        explained = products[1] ** 2 / weights.sum() + weights.mean() * squares * along**2
        if len(tied := np.flatnonzero(along**2 > _LITTLE_EXPLAINED)):
            weighted = self._products(columns[tied], len(self._terms))[0][1:]
            explained[tied] = (weighted * np.linalg.solve(self._information, weighted)).sum(axis=0)
        scores = products[0]
        information = np.maximum(total - explained, 1e-3 * weights.mean() * squares)
        if linear is not None:
            left = projected_squares(counts, along)
            scores, information = self._of_linear(linear, information / left)
        stacks = np.array_split(np.arange(len(columns)), len(columns) // _TABLES_PER_STACK + 1)
        tables = (
            _matching(genotypes[at], shares[at], self._scores, scores[at], information[at])
            for at in stacks
        )
        return LogOdds.joined([log_odds(*each) for each in tables])

    @cached_property
    def _risk_groups(self) -> SpreadGroups | None:
        return SpreadGroups.of(self._data.response.design.samples, self._weights, self._weights)

    def _by_risk(self, columns: np.ndarray, slope: np.ndarray, product: np.ndarray) -> np.ndarray:
        """Σ w x², counted in each group of risk. `product` is Σ w x, for a centred x.

        On X, x² is larger in males than x predicts, and their risk can differ from females'.
        """
        groups = self._risk_groups
        assert groups is not None
        counts = groups.counts(self._data.matrix, columns, self._data.threads)
        (means, squares), called = moments(counts), counts[:3].sum(axis=0)
        shifts = means - moments(counts.sum(axis=1))[0]
        within = product - groups.variances @ (called * shifts)
        return groups.variances @ (squares + called * shifts**2) + slope * within

    def full_fits(self, columns: np.ndarray) -> LogOdds:
        """Of each of some columns, given the covariates alone."""
        for column in set(columns.tolist()) - self._full_fits.keys():
            self._full_fits[column] = self.exact(column, columns[:0])
        return LogOdds.joined([self._full_fits[column] for column in columns.tolist()])

    @staticmethod
    def is_large(found: LogOdds) -> np.ndarray:
        """A mask of the ratios from scores that need a full fit."""
        score, ratio = RATIOS.full_fit_from
        return (np.abs(found.z_scores) > score) & (np.abs(found.beta) > math.log(ratio))

    def refined(self, columns: np.ndarray, linear: Effects) -> LogOdds:
        """`from_scores` for a linear model's estimates, less its bias for large ratios.

        No full fit allows for relatives. But the full fit without them shows how far the fit from
        scores is off for that column. The bias falls with the square of the effect, if the linear
        model leaves the column a smaller one.
        """
        found, plain, full = (
            self.from_scores(columns, linear),
            self.from_scores(columns),
            self.full_fits(columns),
        )
        of_effect, of_score = (
            np.divide(own, alone, np.zeros(len(own)), where=alone != 0).clip(0, 1)
            for own, alone in ((found.beta, plain.beta), (found.z_scores, plain.z_scores))
        )
        return LogOdds(
            found.beta + of_effect**2 * (full.beta - plain.beta),
            found.standard_error
            * (1 + of_effect * (full.standard_error / plain.standard_error - 1)),
            found.z_scores + of_effect * of_score * (full.z_scores - plain.z_scores),
            found.firth,
            found.unconverged + full.unconverged,
        )

    def calibrated(
        self, t: np.ndarray, modelled: tuple[np.ndarray, Effects] | None = None
    ) -> np.ndarray:
        """Every column's linear statistic `t`, as a normal deviate that is as rare. For plots.

        `modelled` has some columns and their effects under a model for relatives, if there is one.
        """
        z_scores, far = t.copy(), np.flatnonzero(np.abs(t) > RATIOS.calibrated_from_score)
        if len(far):
            linear = self._rough_effects(far, t[far], *modelled) if modelled else None
            z_scores[far] = self.from_scores(far, linear).z_scores
        return z_scores

    def _rough_effects(
        self, columns: np.ndarray, t: np.ndarray, known: np.ndarray, effects: Effects
    ) -> Effects:
        """The effects behind the statistics `t`, with errors scaled like those of `known`."""
        data, both = self._data, np.append(columns, known)
        scan = data.scan_of(both)
        assert scan.counts is not None
        errors = reciprocal_root(projected_squares(scan.counts, scan.explained))
        ratios = effects.standard_error / errors[len(columns) :]
        degrees = data.response.design.dimensions - 1
        unrelated = data.response.length / math.sqrt(degrees)
        errors = errors[: len(columns)] * (np.median(ratios) if len(ratios) else unrelated)
        return Effects(t * errors, errors, np.full(len(t), degrees))

    def _products(self, columns: np.ndarray, n_terms: int) -> tuple[np.ndarray, np.ndarray]:
        """The columns' products with the residuals and the first weighted terms, and counts."""
        design = self._data.response.design
        vectors = np.vstack([self._scores.residuals, self._terms[:n_terms] * self._weights])
        vectors -= vectors.mean(axis=1, keepdims=True)
        lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
        tolerances = np.append(scan_tolerance(design), [COVARIATE_TOLERANCE] * n_terms)
        request = PassRequest(design.samples, vectors / np.maximum(lengths, 1e-300), tolerances)
        (result,) = self._data.matrix.take(columns).run_pass([request], self._data.threads)
        assert result.counts is not None
        return result.cosines * lengths * np.sqrt(moments(result.counts)[1]), result.counts

    def _of_linear(self, linear: Effects, weight: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Scores and their information, from a linear model's estimates.

        `weight` is the trait's variance among each column's carriers.
        """
        response = self._data.response
        variance = response.length**2 / len(self._weights)
        # A linear model assumes one variance for all samples, so correct it for the carriers'.
        excess = 1 + (weight - self._weights.mean()) / variance
        noise = (linear.standard_error**2 + linear.beta**2 / linear.degrees) * excess
        return linear.beta * weight / noise, weight**2 / noise


def _genotypes(frequency: np.ndarray, variance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Three centred values and their shares, as (column, 3), that have this variance.

    A variance above Hardy and Weinberg's is put down to inbreeding, and a lower one to imputation.
    """
    first = np.clip(frequency, 1e-9, 1 - 1e-9)[:, None]
    both = first * (1 - first)
    ratio = np.maximum(variance[:, None], 1e-12) / (2 * both)
    inbreeding = np.clip(ratio - 1, 0, 1)
    shares = np.hstack([(1 - first) ** 2, 2 * both, first**2]) + both * inbreeding * [1, -2, 1]
    return (np.arange(3) - 2 * first) * np.sqrt(ratio / (1 + inbreeding)), shares


def _matching(
    genotypes: np.ndarray,
    shares: np.ndarray,
    null: Scores,
    scores: np.ndarray,
    information: np.ndarray,
) -> tuple[Tables, np.ndarray]:
    """Tables with these scores and this information, and their fits without an effect."""
    risk, spread = null.shares @ null.risks, null.shares @ (null.risks * (1 - null.risks))
    size = information / (spread * np.vecdot(shares, genotypes**2))

    def furthest(order: slice) -> np.ndarray:
        """The score if the cases fill the genotypes in this order."""
        filled = np.diff(np.minimum(np.cumsum(shares[:, order], axis=1), risk), prepend=0)
        return size * np.vecdot(filled, genotypes[:, order])

    scores = np.clip(scores, furthest(slice(None)), furthest(slice(None, None, -1)))
    terms = np.stack([np.ones_like(genotypes), genotypes], axis=1).repeat(len(null.risks), axis=2)
    sizes, logits = np.kron(size[:, None] * shares, null.shares), logit(null.risks)
    tables = Tables(terms, sizes, np.column_stack([size * risk, scores]), np.tile(logits, 3))
    return tables, np.zeros((len(genotypes), 2))
