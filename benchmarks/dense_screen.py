"""Prints the seconds for a case of `dense.py`, with whichever trex_core is on the path."""

import json
import sys
import time
from dataclasses import fields

import numpy as np
from threadpoolctl import threadpool_limits

from trex_core import Batch, DenseKinship, PackedGenotypes


def seconds(case: dict[str, np.ndarray], copies: int = 1, threads: int = 1) -> float:
    parts = [each for each in np.unique(case["chromosomes"]) for _ in range(copies)]
    rows = {each: case["rows"][case["chromosomes"] == each] for each in set(parts)}
    X = PackedGenotypes([rows[each] for each in parts], int(case["n_samples"]))
    chromosomes = np.repeat(parts, [len(rows[each]) for each in parts])
    # A marker is its chromosome's first copy.
    earlier = np.searchsorted(case["chromosomes"], case["chromosomes"][case["markers"]])
    stored = case | {"markers": case["markers"] + (copies - 1) * earlier}
    kinship = DenseKinship(*(stored[each.name][()] for each in fields(DenseKinship)))
    started = time.perf_counter()
    for y in case["traits"]:
        batch = Batch(X, chromosomes=chromosomes, kinship=kinship, threads=threads)
        batch.add(y)
        batch.screen()
    return time.perf_counter() - started


def _compile() -> None:
    rng = np.random.default_rng(0)
    dosages = np.where(rng.random((300, 2000)) < 0.01, np.nan, rng.binomial(2, 0.3, (300, 2000)))
    X, y = PackedGenotypes.from_dosages(dosages), rng.normal(size=300) + (dosages[:, 0] > 0) * 2
    batch = Batch(X, chromosomes=np.arange(2000) // 1000, kinship=DenseKinship.from_genotypes(X))
    batch.add(y)
    batch.screen()


if __name__ == "__main__":
    _compile()
    with threadpool_limits(1, "blas"):
        print(seconds(dict(np.load(sys.argv[1])), **json.loads(sys.argv[2])))
