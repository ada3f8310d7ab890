"""The sum of single effects (Wang et al. 2020), with a background of small ones (Cui et al. 2024).

y = X(b₁ + … + b_L + a) + e. Each b has one entry that is not 0, and a is Gaussian. Columns have
unit length, so effects are in the units of z.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..policies.fine_mapping import SINGLE_EFFECTS
from .linkage import RegionLinkage

_LEAST_NOISE = 1e-4  # avoids dividing by 0 if the effects explain y fully


@dataclass(frozen=True)
class SingleEffect:
    """Each array has an entry per column."""

    probabilities: np.ndarray  # that the column is the cause
    z_scores: np.ndarray  # given the other effects
    means: np.ndarray  # the effect's expectation, times the column's probability
    squares: np.ndarray  # its expected square, times the column's probability
    prior_variance: float
    log_bayes_factor: float  # the mean over the columns, against no effect


def _single_effect(
    scores: np.ndarray, precisions: np.ndarray, prior: float | None
) -> SingleEffect | None:
    """Fit one effect from each column's xᵀV⁻¹y and xᵀV⁻¹x. None if there is no evidence for it.

    The search for its likeliest prior variance starts from `prior`.
    """
    z_squares = scores**2 / precisions
    halves = z_squares / 2
    alone = (z_squares - 1) / precisions  # each column's own likeliest prior variance
    variance = float(alone[z_squares.argmax()]) if prior is None else prior
    for _ in range(SINGLE_EFFECTS.most_prior_steps):
        if variance <= 0:
            return None
        kept = 1 / (1 + variance * precisions)
        exponents = halves - halves * kept
        top = exponents.max()
        factors = np.sqrt(kept) * np.exp(exponents - top)
        weights = factors * (precisions * kept) ** 2
        used, variance = variance, float(weights @ alone / weights.sum())
        if abs(variance - used) < SINGLE_EFFECTS.prior_tolerance * used:
            break
    total = factors.sum()
    evidence = float(top + np.log(total / len(scores)))
    if evidence < SINGLE_EFFECTS.least_log_bayes_factor:
        return None
    probabilities, means = factors / total, used * kept * scores
    squares = probabilities * (means**2 + used * kept)
    z_scores = scores / np.sqrt(precisions)
    return SingleEffect(probabilities, z_scores, probabilities * means, squares, variance, evidence)


class _Whitened:
    """A region's products under V = I + background · XXᵀ, with XXᵀ taken in the pivots' span."""

    def __init__(self, linkage: RegionLinkage, background: float) -> None:
        factor, response = linkage.factor, linkage.response
        self.factor, self.scores, self.total = factor, linkage.scores, linkage.n
        self.squares = np.ones(len(self.scores))
        if background and len(factor):
            spread, axes = np.linalg.eigh(background * factor @ factor.T)
            factor, response, taken = axes.T @ factor, response @ axes, spread / (1 + spread)
            self.factor = np.sqrt(1 - taken)[:, None] * factor
            self.scores = linkage.scores - (taken * response) @ factor
            self.squares -= taken @ factor**2
            self.total -= taken @ response**2

    def residual_sum(self, effects: list[SingleEffect]) -> float:
        """The expected sum of squares that the effects leave."""
        means = np.array([each.means for each in effects])
        fits = means @ self.factor.T
        between = (fits.sum(axis=0) ** 2).sum() - (fits**2).sum()
        within = sum(each.squares @ self.squares for each in effects)
        return float(self.total - 2 * means.sum(axis=0) @ self.scores + between + within)

    def resized_together(self, effects: list[SingleEffect], noise: float) -> list[SingleEffect]:
        """With the means multiplied by the factors that fit best jointly. At convergence all are 1.

        One at a time, correlated effects hand over to each other very slowly. A variant that tags
        two causes is fitted first, and would still have a set when the sweeps ran out.
        """
        means = np.array([each.means for each in effects])
        fits = means @ self.factor.T
        products = fits @ fits.T
        for at, each in enumerate(effects):
            squares = each.means**2 / np.maximum(each.probabilities, 1e-300)
            products[at, at] = squares @ (self.squares + noise / each.prior_variance)
        factors = np.linalg.lstsq(products, means @ self.scores, rcond=None)[0]
        return [
            replace(each, means=factor * each.means)
            for each, factor in zip(effects, factors, strict=True)
        ]


def fit_single_effects(
    linkage: RegionLinkage, max_effects: int, background: float = 0.0
) -> tuple[list[SingleEffect], bool]:
    """Refit each effect to what the others leave, and add new ones, until nothing moves.

    `background` is the variance of each column's small effect, as a multiple of the noise's.
    The flag is False if the effects were still moving when the sweeps ran out.
    """
    data, noise = _Whitened(linkage, background), 1.0
    effects: list[SingleEffect] = []
    total = np.zeros(len(linkage.scores))
    for sweep in range(SINGLE_EFFECTS.most_sweeps):
        if sweep >= SINGLE_EFFECTS.sweeps_one_at_a_time and len(effects) > 1:
            effects = data.resized_together(effects, noise)
            total = np.sum([each.means for each in effects], axis=0)
        earlier, effects, moved = effects, [], 0.0
        for number in range(max_effects):
            old = earlier[number] if number < len(earlier) else None
            if linkage.is_full and not old:
                break  # a new effect could not be taken out of the others' scores
            before = old.means if old else np.zeros(len(total))
            scores = data.scores - (data.factor @ (total - before)) @ data.factor
            prior = old.prior_variance if old else None
            new = _single_effect(scores / noise, data.squares / noise, prior)
            if not (new or old):
                break
            unsettled = moved > SINGLE_EFFECTS.settled
            if new and not old and unsettled and _repeats(linkage, new, effects):
                break
            change = new.means - before if new else -before
            total += change
            moved = max(moved, float(np.abs(change).max()))
            if new:
                effects.append(new)
                if len(wanted := _wanted_pivots(linkage, new)) and linkage.add_pivots(wanted):
                    data, moved = _Whitened(linkage, background), np.inf
        if not effects:
            return effects, True
        before_noise, noise = noise, max(data.residual_sum(effects) / linkage.n, _LEAST_NOISE)
        if (
            moved < SINGLE_EFFECTS.tolerance
            and abs(noise / before_noise - 1) < SINGLE_EFFECTS.tolerance
        ):
            return effects, True
    return effects, False


def _repeats(linkage: RegionLinkage, new: SingleEffect, effects: list[SingleEffect]) -> bool:
    """Whether a new effect lies at an earlier one's variant, or in close LD with it.

    While the earlier one is still moving, the new one would only make up for its error. The two
    would then take hundreds of sweeps to merge, and could give one cause two sets.
    """
    leads = [each.probabilities.argmax() for each in effects]
    correlations = linkage.factor[:, new.probabilities.argmax()] @ linkage.factor[:, leads]
    return bool((correlations**2 >= SINGLE_EFFECTS.repeat_r2).any())


def _wanted_pivots(linkage: RegionLinkage, effect: SingleEffect) -> np.ndarray:
    missed = effect.means**2 * linkage.unspanned
    # An effect spread over many similar columns is small at each, so lower the threshold for it.
    least = SINGLE_EFFECTS.least_unspanned_effect * min(1, 5 * effect.probabilities.max()) ** 2
    (wanted,) = (missed > least).nonzero()
    return wanted[(-missed[wanted]).argsort(kind="stable")[: SINGLE_EFFECTS.pivots_at_once]]
