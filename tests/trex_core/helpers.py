import numpy as np

from trex_core.matrices.dense import DenseMatrix
from trex_core.path.working_set import WorkingSet
from trex_core.regression.response import prepare_response


def full_working_set(X, y, covariates=None):
    response = prepare_response(y, covariates, len(y))
    working = WorkingSet(DenseMatrix(X).columns(response.design.samples), response, None)
    working.grow(np.arange(X.shape[1]))
    return working


def linked_dosages(rng, n, p, missing=0.0):
    """Dosages in which each column copies most of the one before it, or starts afresh."""
    dosages = rng.binomial(2, rng.uniform(0.03, 0.5, p), size=(n, p)).astype(float)
    for j in np.flatnonzero(rng.random(p) < 0.5):
        copied = rng.random(n) < 0.85
        dosages[copied, j] = dosages[copied, j - 1]
    dosages[rng.random((n, p)) < missing] = np.nan
    return dosages


def trait(rng, dosages, n_causal, noise=1.0):
    causal = rng.choice(dosages.shape[1], n_causal, replace=False)
    signal = np.nan_to_num(dosages[:, causal]) @ rng.choice([-1.0, 1.0], n_causal)
    return signal + noise * rng.standard_normal(len(dosages))


def centred(dosages):
    called = np.maximum((~np.isnan(dosages)).sum(axis=0), 1)
    return np.nan_to_num(dosages - np.nansum(dosages, axis=0) / called)


def imputed(rng, n, frequency, quality):
    """Dosages of independent variants with this imputation r²."""
    size = 1 / quality - 1
    return rng.beta(size * frequency, size * (1 - frequency), (2, n, len(frequency))).sum(axis=0)
