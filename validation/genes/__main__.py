"""Print the tables of docs/genes.md. The cases are `errors`, `dense` and `skat`."""

import argparse
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
from threadpoolctl import threadpool_limits

from screen_trex.rare_variants.pooling import QValues, p_values_of, synonymous_notices

from .peer import beside_skat
from .sequences import Sequences, is_typed, simulate
from .traits import KINDS, draw, gene_scores

_LEVELS = 0.01, 0.05, 0.1
_N_CAUSAL = 20


def _q_values(strengths: np.ndarray) -> np.ndarray:
    p_values = p_values_of(strengths)
    return QValues(p_values.ravel(), int(np.isfinite(strengths).sum()))(p_values)


def error_rates(
    sequences: Sequences, kinds: Sequence[str], n_traits: int, seed: int, size: float = 1
) -> Iterator[str]:
    """Each trait is a run of its own, and the FDR is the mean of their false shares."""
    yield "| Trait | FDR at 1% | at 5% | at 10% | Power at 5% | Null p < 0.001, ‰ | Warned |"
    counts = Counter[tuple[str, str]]()
    for number, kind in enumerate(kinds):
        rng = np.random.default_rng([seed, number])
        drawn = [draw(sequences, rng, kind, _N_CAUSAL, size=size) for _ in range(n_traits)]
        scores = list(gene_scores(sequences, [each.trait for each in drawn]))
        strengths, marginal, _ = np.array(scores).swapaxes(0, 1)
        causal, q_values = (
            np.array([each.causal for each in drawn]),
            np.array([*map(_q_values, strengths)]),
        )
        cells = []
        for level in _LEVELS:
            listed = q_values <= level
            shares = 100 * (listed & ~causal).sum(axis=1) / listed.sum(axis=1).clip(1)
            cells.append(f"{shares.mean():.1f} ± {shares.std(ddof=1) / n_traits**0.5:.1f}%")
        null = ~causal & np.isfinite(strengths)
        cells += [
            f"{(q_values[causal] <= 0.05).mean():.0%}",
            f"{1000 * (strengths[null] > 3).mean():.2f}",
        ]
        warned = sum(bool(synonymous_notices(each.synonymous)) for each in scores)
        yield f"| {kind} | {' | '.join(cells)} | {warned} of {n_traits} |"

        shadowed = np.zeros_like(null)
        np.put_along_axis(shadowed, np.array([each.shadowed for each in drawn]), True, axis=1)
        typed, without = is_typed(np.arange(null.shape[1])), np.array([*map(_q_values, marginal)])
        for name, chosen in {
            "On the haplotype of a typed cause": shadowed & typed,
            "On that of an untyped cause": shadowed & ~typed,
            "Other null genes": ~shadowed,
        }.items():
            flags = null, q_values <= 0.1, strengths > 2, without <= 0.1
            counts.update(
                {
                    (name, str(at)): int((null & chosen & each).sum())
                    for at, each in enumerate(flags)
                }
            )
    yield "\n| Null genes | Tests | q ≤ 0.1 | p < 0.01 | q ≤ 0.1 without the common signals |"
    for name in dict.fromkeys(name for name, _ in counts):
        total, *passing = (counts[name, str(at)] for at in range(4))
        cells = [f"{each:,} ({each / total:.2%})" for each in passing]
        yield f"| {name} | {total:,} | {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m validation.genes", description=__doc__)
    parser.add_argument("case", choices=("errors", "dense", "skat"))
    parser.add_argument("--traits", type=int, default=30, help="of each kind")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--rscript", default="Rscript", help="of an R that has SKAT")
    options = parser.parse_args()
    if options.case == "skat":
        print("| Effects | Real FDP | Causal genes | Screen-T-Rex | Burden | SKAT-O |")
        rows = beside_skat(options.rscript, options.traits, options.seed)
    elif options.case == "dense":
        sequences = simulate(options.seed, 2000, 600, "dense")
        rows = error_rates(sequences, ["Gaussian", "5% cases"], options.traits, options.seed, 2)
    else:
        sequences = simulate(options.seed, 20_000, 1000, "sparse")
        rows = error_rates(sequences, list(KINDS), options.traits, options.seed)
    with threadpool_limits(1):
        for row in rows:
            print(row, flush=True)


if __name__ == "__main__":
    main()
