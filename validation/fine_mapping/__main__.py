"""Check credible sets and shared signals, and exit with 1 if a target is missed.

Needs the public data, 12 GB of disk, and R with susieR.
"""

import argparse
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from threadpoolctl import threadpool_limits

from screen_trex.records.credible_set import MappedLocus

from .. import DATA
from .coverage import SCENARIOS, Scenario, run_scenario
from .peer import compare, has_susier
from .populations import Population, make_population
from .sharing import run_pair

_LEAST_COVERAGE, _LEAST_AGREEMENT, _LEAST_TRULY_SHARED = 0.93, 0.95, 0.9
_BINS = [0, 0.05, 0.15, 0.3, 0.5, 0.7, 0.9, 1]

Populations = Callable[[str], Population]


def _header(*names: str) -> None:
    print()
    _row(*names)
    _row(*["---"] * len(names))


def _row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def _of(flags: np.ndarray | pd.Series) -> str:
    return f"{flags.sum():,} of {len(flags):,}" + (f" ({flags.mean():.1%})" if len(flags) else "")


def check_coverage(
    scenarios: Sequence[Scenario], populations: Populations, plot: Path | None
) -> Iterator[bool]:
    shares = "Loci with a set", "Sets with a cause", "Typed causes in a set"
    _header("Scenario", *shares, "Size: median, 90th percentile")
    pips = {}
    for scenario in scenarios:
        runs = run_scenario(scenario, populations(scenario.population))
        sets = [(one, causal) for loci, causal in runs for locus in loci for one in locus.sets]
        mapped = np.array([bool(locus.sets) for loci, _ in runs for locus in loci])
        holds = np.array([not causal.isdisjoint(one.members) for one, causal in sets])
        sizes = np.quantile([len(one.members) for one, _ in sets], [0.5, 0.9])
        found = np.concatenate([np.isin(list(causal), _members(loci)) for loci, causal in runs])
        _row(scenario.name, *map(_of, (mapped, holds, found)), "{:.0f}, {:.0f}".format(*sizes))
        pips[scenario.name] = pd.DataFrame(
            {"pip": pip, "causal": variant in causal}
            for one, causal in sets
            for variant, pip in zip(one.members, one.pips, strict=True)
        )
        yield scenario.untyped or holds.mean() >= _LEAST_COVERAGE
    if plot:
        _plot_calibration(pips, plot)


def _members(loci: Sequence[MappedLocus]) -> list[int]:
    return [variant for locus in loci for one in locus.sets for variant in one.members]


def _plot_calibration(pips: dict[str, pd.DataFrame], path: Path) -> None:
    figure = Figure(figsize=(9, 1 + 2.6 * -(-len(pips) // 3)), layout="constrained")
    axes = figure.subplots(-(-len(pips) // 3), 3, sharex=True, sharey=True).flat
    for axis, (name, table) in zip(axes, pips.items(), strict=False):
        bins = table.groupby(pd.cut(table.pip, _BINS), observed=True)
        means = bins.mean()
        errors = 2 * np.sqrt(means.pip * (1 - means.pip) / bins.size())
        axis.plot([0, 1], [0, 1], color="grey", linewidth=0.8)
        axis.errorbar(means.pip, means.causal, errors, fmt="o", ms=4)
        axis.set(ylim=(-0.03, 1.03))
        axis.set_title(name, fontsize=10)
    figure.supxlabel("Mean PIP of the sets' variants, in bins. Bars: two standard errors")
    figure.supylabel("Share that is causal")
    figure.savefig(path, dpi=80)


def check_peer(work: Path, data: Path) -> Iterator[bool]:
    table = pd.DataFrame(compare(work, data, 100))
    _header("Loci", "susieR's sets", "The same sets, but for copies", "Identical sets")
    for real, some in table.groupby(table.name.str.startswith("N3")):
        name = "N3finemapping" if real else "Simulated"
        _row(name, some.n_sets.sum(), _of(some.same), _of(some.identical))
    yield table.same.mean() >= _LEAST_AGREEMENT


def check_sharing(population: Population) -> Iterator[bool]:
    _header(
        "Errors' correlation",
        "Pairs above 0.9 that truly share",
        "Above 0.9: one cause",
        "Two causes, r² 0.2–0.5",
        "r² 0.5–0.9",
        "r² above 0.9",
    )
    for correlation in (0.0, 0.5):
        sites = run_pair(population, correlation).query("a and b")
        above = sites.probability > 0.9
        bands = above[~sites.shared].groupby(pd.cut(sites.r2, [0, 0.5, 0.9, 2]), observed=False)
        truly = sites.shared[above]
        _row(correlation, _of(truly), _of(above[sites.shared]), *bands.apply(_of))
        yield truly.mean() >= _LEAST_TRULY_SHARED and sites.same_sign[above & sites.shared].all()


def main() -> int:
    checks = ["coverage", "sharing", "susieR"]
    parser = argparse.ArgumentParser(prog="python -m validation.fine_mapping", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=checks, default=checks)
    parser.add_argument("--scenarios", default="", help="only those whose names hold this text")
    parser.add_argument("--data", type=Path, default=DATA, help="holds hapmap3/ and mice/")
    parser.add_argument("--scratch", type=Path, help="a folder for the cohorts")
    parser.add_argument("--plot", type=Path, help="where to draw the probabilities' calibration")
    options, met = parser.parse_args(), list[bool]()
    scenarios = [each for each in SCENARIOS if options.scenarios in each.name]
    if not scenarios:
        parser.error(f"No scenario's name holds {options.scenarios!r}.")
    if "susieR" in options.only and not has_susier():
        parser.error(
            "The comparison with susieR needs Rscript on the PATH, and its package susieR. "
            "Install them, or leave it out with --only coverage sharing."
        )
    with tempfile.TemporaryDirectory(dir=options.scratch) as work, threadpool_limits(1):
        populations = lru_cache(partial(make_population, work=Path(work), data=options.data))
        if "susieR" in options.only:
            met += check_peer(Path(work), options.data)
        if "coverage" in options.only:
            met += check_coverage(scenarios, populations, options.plot)
        if "sharing" in options.only:
            met += check_sharing(populations("unrelated"))
    print(f"\n{sum(met)} of {len(met)} checks are met.")
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
