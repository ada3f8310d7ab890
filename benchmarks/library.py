"""trex_core in a warm process, against the simplest operation on the same data."""

import subprocess
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import numpy as np

from trex_core import PackedGenotypes, screen, trex

from .cohorts import random_packed, trait
from .measuring import Row, ratio, seconds

_PEER = """
import sys, time, numpy as np
from trexselector import screen_trex
X, y = np.load(sys.argv[1] + "/X.npy"), np.load(sys.argv[1] + "/y.npy")
started = time.perf_counter()
screen_trex(X, y, seed=0, verbose=False)
print(time.perf_counter() - started)
"""


def _other_layouts(product: float) -> Iterator[Row]:
    rng = np.random.default_rng(1)
    dosages = rng.binomial(2, rng.uniform(0.1, 0.5, 20_000), (1000, 20_000))
    signals = [dosages[:, rng.choice(20_000, 10, replace=False)].sum(axis=1) for _ in range(12)]
    traits = [each + each.std() * rng.standard_normal(1000) for each in signals]
    for order, kind in (
        ("F", "float64"),
        ("C", "float32"),
        ("F", "float32"),
        ("C", "int8"),
        ("F", "int8"),
    ):
        X = np.array(dosages, kind, order=order)
        ours = median([seconds(screen, X, y, threads=1) for y in traits][1:])
        layout = "row-major" if order == "C" else "column-major"
        yield ratio(f"Both screens, {layout} {kind} / float64 `X.T @ y`", ours, product, 8)


def dense(work: Path, peer: Path | None) -> Iterator[Row]:
    rng = np.random.default_rng(0)
    X, times = rng.standard_normal((1000, 20_000)), []
    for seed in range(22):
        signal = X[:, rng.choice(20_000, 10, replace=False)].sum(axis=1)
        y = signal + signal.std() * rng.standard_normal(1000)
        runs = [seconds(method, X, y, seed=seed, threads=1) for method in (screen, trex)]
        times.append([min(seconds(np.matmul, X.T, y) for _ in range(3)), *runs])
    product, screens, full = np.median(times[1:], axis=0)
    yield ratio("Dense 1,000 × 20,000: both screens / `X.T @ y`", screens, product, 8)
    yield ratio("The same: T-Rex / `X.T @ y`", full, product, 40)
    yield from _other_layouts(product)
    case = "Row-major float64: the screen of `trexselector` / ours"
    if peer is None:
        return
    np.save(work / "X.npy", X)
    np.save(work / "y.npy", y)
    printed = subprocess.run([peer, "-c", _PEER, work], check=True, stdout=subprocess.PIPE).stdout
    yield ratio(case, float(printed.split()[-1]), screens, None)


def _first_screens(n: int, p: int) -> tuple[float, float]:
    """Median seconds for a screen that starts from the bare bytes, and for one read of them."""
    rng = np.random.default_rng([n, p])
    rows, times = random_packed(n, p, rng), []
    for seed in range(5):
        y = trait(PackedGenotypes(rows, n), 15, min(0.1, 4000 / n), rng)
        ours = seconds(
            lambda *given: screen(PackedGenotypes(rows, n), *given, threads=1), y, None, seed
        )
        times.append((ours, seconds(np.bitwise_xor.reduce, rows.reshape(-1).view(np.uint64))))
    return median(ours for ours, _ in times), median(read for _, read in times)


def packed() -> Iterator[Row]:
    ours, read = _first_screens(40_000, 100_000)
    yield ratio("Packed 40,000 × 100,000: screen / one read", ours, read, 25)
    yield ratio("Ten times n / the same", _first_screens(400_000, 100_000)[0], ours, 12)
    yield ratio("Ten times p / the same", _first_screens(40_000, 1_000_000)[0], ours, 12)
