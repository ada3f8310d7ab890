"""Does the simulator keep the panel's frequencies and LD, and give the risks asked for?"""

from __future__ import annotations

from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from screen_trex.paper import tables
from screen_trex.paper.figures import GREEN, GREY, ORANGE, new_figure, save
from screen_trex.paper.files import JobSettings, Row
from screen_trex.paper.streams import stream
from screen_trex.simulation.clusters import unit_columns
from screen_trex.simulation.disease import Disease, Simulator, draw_disease
from screen_trex.simulation.panel import Panel

from .data import choose_simulator
from .store import load_panel

_PEOPLE = 2_000
_RISK_PEOPLE = 50_000  # cases, and as many controls, on a short stretch of the panel
_HAPGEN2_RUNS = 25  # share those people, since HAPGEN2's time grows with their square
_DISTANCES_KB = [0, 5, 10, 20, 50, 100, 200, 500, 1000]
_PAIRS_PER_DISTANCE = 4_000


def check_simulator(panel: Path, out: Path, settings: JobSettings) -> None:
    source = load_panel(panel)
    name, simulator = choose_simulator(settings, panel.parent / "data")
    rng = stream(settings["seed"], "simulator check")
    dosages, status = simulator(source, draw_disease(source, 1, rng), 1, _PEOPLE, rng)
    controls = dosages[status == 0]
    frequency = controls.mean(axis=0) / 2
    decay = pd.DataFrame(ld_decay(source, controls, rng))
    risks = pd.DataFrame(relative_risks(source, simulator, settings, rng))
    sampling = np.sqrt(np.mean(source.frequency * (1 - source.frequency)) / (2 * _PEOPLE))
    drift = {
        "quantity": "Allele frequency, RMS difference from the panel",
        "expected": sampling,
        "simulated": np.sqrt(np.mean((frequency - source.frequency) ** 2)),
    }
    table = pd.concat([pd.DataFrame([drift]), decay.drop(columns="kb"), risks], ignore_index=True)
    table = table.assign(simulator=name, panel=source.name)
    tables.write_table(out, table, display(table), caption(table))

    figure, ((left, middle, right),) = new_figure(1, 3, (11, 3.6))
    left.plot(source.frequency, frequency, ".", color=GREEN, ms=1, rasterized=True)
    left.set(xlabel="Allele frequency in the panel", ylabel=f"In {_PEOPLE:,} simulated people")
    middle.plot(decay["kb"], decay["expected"], "o-", color=GREY, label="Panel")
    middle.plot(decay["kb"], decay["simulated"], ".--", color=ORANGE, label="Simulated")
    middle.set(xscale="log", xlabel="Distance (kb)", ylabel="Mean r², less chance")
    middle.legend(frameon=False)
    error = 1.96 * risks["simulated_se"]
    right.errorbar(risks["expected"], risks["simulated"], error, fmt="o", color=GREEN)
    right.axline((2, 2), slope=1, color=GREY, lw=0.7)
    right.set(xlabel="Relative risk asked for", ylabel="Observed, with 95% interval")
    figure.suptitle(f"{name} simulator, {source.name} panel", fontsize=10)
    save(figure, out)


def ld_decay(panel: Panel, dosages: np.ndarray, rng: np.random.Generator) -> list[Row]:
    """Mean r² of random pairs of common SNPs by distance, less the 1/n that chance gives."""
    common = np.flatnonzero(np.abs(panel.frequency - 0.5) <= 0.45)
    position = panel.position[common]
    samples = {
        "expected": np.ascontiguousarray(unit_columns(panel.haplotypes[common].T).T),
        "simulated": np.ascontiguousarray(unit_columns(dosages[:, common]).T),
    }
    rows = []
    for near, far in pairwise(_DISTANCES_KB):
        start = np.searchsorted(position, position + 1000 * near, side="right")
        partners = np.searchsorted(position, position + 1000 * far, side="right") - start
        if not partners.any():
            continue
        first = rng.choice(len(common), _PAIRS_PER_DISTANCE, p=partners / partners.sum())
        second = start[first] + rng.integers(partners[first])
        row: Row = {
            "quantity": f"Mean squared correlation, {near}–{far} kb",
            "kb": (near + far) / 2,
        }
        for name, unit in samples.items():
            r = np.einsum("ij,ij->i", unit[first], unit[second])
            chance = 1 / (unit.shape[1] - 1)
            row[name] = (np.mean(r**2) - chance) / (1 - chance)
        rows.append(row)
    return rows


def relative_risks(
    panel: Panel, simulator: Simulator, settings: JobSettings, rng: np.random.Generator
) -> list[Row]:
    """Controls are population samples, so a genotype's odds ratio is its relative risk."""
    short = panel.head(200)
    variant = np.abs(short.frequency - 0.5).argmin()
    runs = 1 if settings["hapgen2"] is None else _HAPGEN2_RUNS
    people = _RISK_PEOPLE // runs
    rows = []
    for end in (0, 1):
        risks = [settings[f"{genotype}_risk"][end] for genotype in ("heterozygote", "homozygote")]
        disease = Disease(np.array([variant]), np.array([end]), *np.array(risks)[:, None])
        samples = [simulator(short, disease, people, people, rng) for _ in range(runs)]
        dosages, status = map(np.concatenate, zip(*samples, strict=True))
        copies = dosages[:, variant] if end else 2 - dosages[:, variant]
        cases, controls = (np.bincount(copies[status == each], minlength=3) for each in (1, 0))
        odds, variance = cases / controls, 1 / cases + 1 / controls
        for dosage, genotype in [(1, "heterozygote"), (2, "homozygote")]:
            ratio = odds[dosage] / odds[0]
            rows.append(
                {
                    "quantity": f"Relative risk, {genotype} of allele {end}",
                    "expected": risks[dosage - 1],
                    "simulated": ratio,
                    "simulated_se": ratio * np.sqrt(variance[dosage] + variance[0]),
                }
            )
    return rows


def caption(table: pd.DataFrame) -> str:
    return (
        f"{table['simulator'].iloc[0]} simulator, {table['panel'].iloc[0]} panel. Expected is the "
        "sampling error alone, the panel's own value, or the risk asked for."
    )


def display(table: pd.DataFrame) -> pd.DataFrame:
    shown = {name.title(): tables.cells(table, name, 1, 3) for name in ("expected", "simulated")}
    return pd.DataFrame({"Quantity": table["quantity"]} | shown)
