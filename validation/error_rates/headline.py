"""The two figures that lead the manual's page, both for what the defaults report."""

from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from .related_scenarios import DENSE

_DEFAULTS = "ours", "Algorithm 1"
_KINDS = {
    "Unrelated people": ("#0072b2", "o"),
    "Imputed dosages": ("#56b4e9", "D"),
    "Relatives or two ancestries": ("#009e73", "s"),
    "Real mice and plants": ("#d55e00", "^"),
}
_PEERS = {
    _DEFAULTS: ("Screen-T-Rex, defaults", "#0072b2", "o"),
    ("marginal", "Bonferroni"): ("Linear regression, Bonferroni 5%", "#000000", "+"),
    ("marginal", "BH"): ("Linear regression, Benjamini–Hochberg 10%", "#cc79a7", "x"),
    ("mixed model", "Bonferroni"): ("Mixed model, Bonferroni 5%", "#e69f00", "s"),
}
_CASES = {
    "CEU: Gaussian, 10 causal": "Unrelated: 10 causal variants",
    "CEU: Gaussian, 200 causal": "Unrelated: 200 causal variants",
    "CEU: untyped, weak, 10 causal": "Unrelated: causes not typed",
    "CEU: log-normal, 10 causal": "Unrelated: a log-normal trait",
    "CEU: 10% cases, 10 causal": "Unrelated: 10% cases",
    "CEU: 0.5% cases, 10 causal": "Unrelated: 0.5% cases",
    "biobank mix: Gaussian, 10 loci, background": "A biobank's relatives",
    "sibships: 10% cases, shared environment, 10 loci": "Sibships: 10% cases",
    "deep pedigrees: 10% cases, 10 loci, background": "Deep pedigrees: 10% cases",
    "mice: Gaussian, shared environment, 10 loci, background": "Mice",
    "mice: Gaussian, shared environment, 6 loci, untyped": "Mice: causes not typed",
    "rice: Gaussian, shared environment, 10 loci, background": "Rice",
}


def _kind(scenario: str) -> str:
    genotypes, (unrelated, imputed, related, real) = scenario.split(":")[0], _KINDS
    if genotypes in ("independent", "CEU"):
        return unrelated
    return imputed if genotypes == "imputed" else real if genotypes in DENSE else related


def plot_error_rates(methods: pd.DataFrame, promised: list[str], path: Path) -> None:
    rates = 100 * methods.xs(_DEFAULTS, level=["family", "method"]).loc[promised, ["stated", "fdp"]]
    figure = Figure(figsize=(6.4, 4.6), layout="constrained")
    axis, top = figure.subplots(), 1.1 * rates.to_numpy().max()
    axis.plot([0, top], [0, top], color="black", linewidth=0.8, label="Real equals stated")
    for kind, some in rates.groupby(_kind):
        colour, marker = _KINDS[str(kind)]
        axis.plot(some["stated"], some["fdp"], marker, color=colour, ms=5, alpha=0.7, label=kind)
    axis.set(xlabel="Stated FDR (%), mean of a scenario's runs", ylabel="Real FDR (%)")
    axis.legend(loc="upper left", frameon=False)
    figure.savefig(path, dpi=110)


def plot_power(methods: pd.DataFrame, path: Path) -> None:
    figure = Figure(figsize=(9, 4.8), layout="constrained")
    axes = figure.subplots(1, 2, sharey=True)
    titles = {"tpp": "Causal variants found (%)", "fdp": "Real FDR (%)"}
    for axis, (measure, title) in zip(axes, titles.items(), strict=True):
        for key, (label, colour, marker) in _PEERS.items():
            values = 100 * methods[measure].reindex([(case, *key) for case in _CASES]).to_numpy()
            axis.plot(values, list(_CASES.values()), marker, color=colour, label=label)
        axis.set_xlabel(title)
        axis.grid(axis="y", alpha=0.3)
    axes[0].invert_yaxis()
    axes[1].axvline(10, color="black", linewidth=0.8)
    handles = axes[0].get_legend_handles_labels()
    figure.legend(*handles, loc="outside upper center", ncols=2, frameon=False)
    figure.savefig(path, dpi=110)
