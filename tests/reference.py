"""Plain, slow versions of the algorithms, with every dummy drawn explicitly."""

import numpy as np


def standardise(X, y, covariates=None):
    """Impute means, project out the intercept and covariates, and scale to unit length."""
    design = np.ones((len(y), 1))
    if covariates is not None:
        design = np.column_stack([design, covariates])
    both = np.column_stack([np.where(np.isnan(X), np.nanmean(X, axis=0), X), y])
    both = both - design @ np.linalg.lstsq(design, both, rcond=None)[0]
    lengths = np.linalg.norm(both, axis=0)
    both = both / np.where(lengths > 1e-8, lengths, np.inf)
    return both[:, :-1], both[:, -1]


def lars(X, y, first_dummy=None, n_stops=None, max_steps=None):
    """Least-angle regression: the order of entry, and the coefficients at the next knot.

    It stops once `n_stops` columns from `first_dummy` on, or `max_steps` columns, have entered.
    """
    beta = np.zeros(X.shape[1])
    correlations = X.T @ y
    level = np.abs(correlations).max()
    order = [int(np.argmax(np.abs(correlations) >= level * (1 - 1e-9)))]
    while True:
        active = X[:, order]
        solved = np.linalg.solve(active.T @ active, active.T @ X)
        direction = np.linalg.solve(active.T @ active, np.sign(correlations[order]))
        slopes = X.T @ (active @ direction)
        free = ((X - active @ solved) ** 2).sum(axis=0) > 1e-10
        with np.errstate(divide="ignore", invalid="ignore"):
            up = np.where(slopes < 1, (level - correlations) / (1 - slopes), np.inf)
            down = np.where(slopes > -1, (level + correlations) / (1 + slopes), np.inf)
        steps = np.where(free, np.minimum(up, down).clip(min=0), np.inf)
        step = min(steps.min(), level)
        beta[order] += step * direction
        correlations = X.T @ (y - X @ beta)
        level -= step
        stopped = n_stops is not None and sum(j >= first_dummy for j in order) == n_stops
        if stopped or len(order) == max_steps or level < 1e-12:
            return order, beta
        order.append(int(np.argmax(steps <= step + 1e-9 * level)))


def experiment(X, y, covariates, n_dummies, n_stops, rng):
    """One experiment: the order of entry, with -1 for a dummy, and those columns' coefficients."""
    p = X.shape[1]
    extended = np.column_stack([X, rng.standard_normal((len(y), n_dummies))])
    order, beta = lars(*standardise(extended, y, covariates), p, n_stops)
    return [j if j < p else -1 for j in order], beta[order]
