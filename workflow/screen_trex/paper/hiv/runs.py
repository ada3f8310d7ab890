"""Every method on each drug of a class, once per seed."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from screen_trex.paper.files import JobSettings, write_rows
from screen_trex.paper.selection import MethodResult
from screen_trex.paper.streams import derived_seed, stream

from .data import Drug, read_drugs, read_tsm_positions
from .least_squares import independent_columns, step_up_selections

Runs = Iterator[tuple[int, MethodResult]]


def selectors(drug_class: str, files: list[Path], out: Path, settings: JobSettings) -> None:
    """Run both screens, T-Rex and Algorithm 1; and BH and BY, which need no seed."""
    from screen_trex.paper.selectors import run_selectors

    def run(drug: Drug) -> Runs:
        X, y, target = drug.mutations, drug.resistance, settings["target_fdr"]
        yield from ((1, each) for each in step_up_selections(X, y, target))
        for number in range(1, settings["seeds"] + 1):
            seed = derived_seed(settings["seed"], "hiv dummies", drug.name, number)
            for each in run_selectors(X, y, seed, target, settings["fdr_bounds"]):
                yield number, each

    _score_drugs(run, drug_class, files, out)


def knockoffs(drug_class: str, files: list[Path], out: Path, settings: JobSettings) -> None:
    """Run the fixed-X knockoff and knockoff+ filters."""
    from screen_trex.paper import knockoffs as benchmark

    def run(drug: Drug) -> Runs:
        rng = stream(settings["seed"], "hiv knockoffs", drug.name)
        benchmark.seed_knockpy(rng)
        columns = independent_columns(drug.mutations)
        draws = benchmark.fixed_x_statistics(drug.mutations[:, columns], drug.resistance, rng)
        for number in range(1, settings["seeds"] + 1):
            W, seconds = next(draws)
            for each in benchmark.filter_both(W, settings["target_fdr"], "fixed_x", seconds):
                yield number, replace(each, selected=columns[each.selected])

    _score_drugs(run, drug_class, files, out)


def _score_drugs(
    run: Callable[[Drug], Runs], drug_class: str, files: list[Path], out: Path
) -> None:
    table, tsm_list = files
    listed = read_tsm_positions(tsm_list)
    rows = []
    for drug in read_drugs(table):
        n, p = drug.mutations.shape
        for number, selection in run(drug):
            positions = set(drug.position[selection.selected].tolist())
            rows.append(
                {
                    "drug": drug.name,
                    "drug_class": drug_class,
                    "n": n,
                    "p": p,
                    "run": number,
                    "method": selection.method,
                    "picked": selection.picked,
                    "estimate": selection.estimate,
                    "selected": len(selection.selected),
                    "tsm_positions": len(positions & listed),
                    "other_positions": len(positions - listed),
                    "seconds": selection.seconds,
                }
            )
    write_rows(out, rows)
