"""Writes, as JSON, what trex_core's first calls select on generated data: `selections.py FILE`."""

import json
import sys
from pathlib import Path

import numpy as np

import trex_core


def cases():
    for seed in range(6):
        rng = np.random.default_rng(seed)
        n, p = 400, 900
        X = rng.binomial(2, rng.uniform(0.05, 0.5, p), (n, p)).astype(float)
        X[:, 1::2] = np.where(rng.random((n, p // 2)) < 0.8, X[:, ::2], X[:, 1::2])
        covariates = rng.standard_normal((n, 2))
        y = X[:, : 30 * (2 + 2 * seed) : 30].sum(axis=1) + covariates[:, 0] + rng.standard_normal(n)
        options = {"seed": seed}
        if seed >= 2:
            X[rng.random(X.shape) < 0.01] = np.nan
            options |= {"covariates": covariates, "loci": lambda columns: columns // 2}
        if seed >= 4:
            y = (y > np.quantile(y, 0.6)).astype(float)
            y[:20] = np.nan
            options |= {"n_experiments": 10, "tail_weights": seed == 4, "threads": 2}
        yield (trex_core.PackedGenotypes.from_dosages(X) if seed % 2 else X), y, options


def calls():
    for X, y, options in cases():
        screens = trex_core.screen(X, y, **options)
        yield from (screens.ordinary, screens.confidence)
        yield trex_core.trex(X, y, 0.2, **options)
        yield trex_core.select(X, y, 0.1, (0.05, 0.2), **options)


if __name__ == "__main__":
    found = [
        {name: np.asarray(getattr(each, name)).tolist() for name in ("selected", "votes", "loci")}
        | {"method": each.method, "fdr": float(each.fdr)}
        for each in calls()
    ]
    Path(sys.argv[1]).write_text(json.dumps({"source": trex_core.__file__, "selections": found}))
