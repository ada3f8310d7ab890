"""Simulating and preparing the data sets."""

from __future__ import annotations

import logging
from pathlib import Path

import numpy as np

from screen_trex.paper.files import JobSettings
from screen_trex.paper.streams import stream
from screen_trex.simulation.clusters import ld_clusters
from screen_trex.simulation.disease import Simulator, draw_disease
from screen_trex.simulation.hapgen2 import MOST_CAUSAL_SNPS, Hapgen2
from screen_trex.simulation.li_stephens import sample_case_control
from screen_trex.simulation.panel import read_panel
from screen_trex.simulation.stretches import InStretches
from screen_trex.util.errors import UserError

from .preparation import passes_qc, representatives
from .store import DataSet, load_panel, save_data_set, save_panel


def make_panel(files: list[Path], out: Path, settings: JobSettings) -> None:
    """From HapMap's haplotypes, legend and map, or from msprime if there are no `files`."""
    if files:
        haplotypes, legend, genetic_map = files
        name = f"HapMap 3 {settings['population']} chr{settings['chromosome']}"
        save_panel(out, read_panel(haplotypes, legend, genetic_map, name, settings["snps"]))
    else:
        from screen_trex.simulation.coalescent import msprime_panel

        save_panel(out, msprime_panel(settings["snps"], settings["seed"]))


def choose_simulator(settings: JobSettings, folder: Path) -> tuple[str, Simulator]:
    if settings["hapgen2"] is None:
        return "Li-Stephens", sample_case_control
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    program = Hapgen2(settings["hapgen2"], folder / "hapgen2_seeds")
    return "HAPGEN2", InStretches(program, MOST_CAUSAL_SNPS)


def simulate(panel: Path, number: int, out: Path, settings: JobSettings) -> None:
    source = load_panel(panel)
    rng = stream(settings["seed"], "gwas", number)
    disease = draw_disease(
        source,
        settings["causal"],
        rng,
        settings["heterozygote_risk"],
        settings["homozygote_risk"],
        settings["causal_min_maf"],
    )
    name, simulator = choose_simulator(settings, out.parent)
    dosages, status = simulator(source, disease, settings["cases"], settings["controls"], rng)

    kept = np.flatnonzero(
        passes_qc(dosages, status == 0, settings["min_maf"], settings["min_hwe_p"])
    )
    if len(kept) < 2:
        raise UserError("Fewer than two SNPs pass QC. Lower paper.gwas.min_maf or min_hwe_p.")
    passed = dosages.take(kept, axis=1)
    clusters = source.n_variants + np.arange(source.n_variants)
    clusters[kept] = ld_clusters(passed, settings["cluster_r"])
    pilot = rng.permutation(len(status))[: max(round(settings["pilot_share"] * len(status)), 2)]
    data = DataSet(
        number=number,
        simulator=name,
        panel=source.name,
        dosages=dosages,
        status=status,
        position=source.position,
        causal=disease.variants,
        clusters=clusters,
        representatives=kept[representatives(passed[pilot], status[pilot], clusters[kept])],
        pilot=pilot,
    )
    save_data_set(out, data)
