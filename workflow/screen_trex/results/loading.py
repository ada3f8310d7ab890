"""A result folder as DataFrames, whichever release wrote it."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from screen_trex.util.errors import UserError
from screen_trex.util.files import read_json

from . import columns
from .notices import notices_in
from .tables import typed_table

# Earlier releases did not write these.
_LATER_TABLES: tuple[str, ...] = (
    "phenome_loci",
    "credible_sets",
    "shared_signals",
    "phenome_variants",
    "notices",
)
_LATER_TABLES += ("cis_loci",)
_GENE_TABLES = "gene_tests", "gene_shadows"


@dataclass(frozen=True, repr=False)
class Results:
    """A finished run, as `load_results` reads it.

    Attributes:
        folder: The output folder.
        run: The contents of run.json.
        summary: A row per phenotype.
        loci: A row per locus that a phenotype reports.
        discoveries: A row per selected variant.
        proxies: A row per variant that could stand in for a lead.
        null_controls: A row per permuted copy of a trait.
        phenome_loci: A row per locus of the one list over all phenotypes.
        credible_sets: A row per variant of a credible set.
        shared_signals: A row per pair of two phenotypes' sets that overlap.
        phenome_variants: A row per variant of a locus in `phenome_loci`.
        notices: A row per warning or reason for skipping a phenotype, with its code.
        look_ups: A row per phenotype and variant of `look_up`.
        replication: A row per lead of the run that `replicate` names.
        heterogeneity: A row per lead, column of `compare_by` and group.
        cis_loci: A row per independent signal in a phenotype's cis window.
        gene_tests: A row per phenotype and gene, down to a q-value of 0.2 over the run.
        gene_shadows: A row per phenotype and gene that passes only without the common signals.
    """

    folder: Path
    run: dict[str, Any]
    summary: pd.DataFrame
    loci: pd.DataFrame
    discoveries: pd.DataFrame
    proxies: pd.DataFrame
    null_controls: pd.DataFrame
    phenome_loci: pd.DataFrame = field(default_factory=pd.DataFrame)
    credible_sets: pd.DataFrame = field(default_factory=pd.DataFrame)
    shared_signals: pd.DataFrame = field(default_factory=pd.DataFrame)
    phenome_variants: pd.DataFrame = field(default_factory=pd.DataFrame)
    notices: pd.DataFrame = field(default_factory=pd.DataFrame)
    look_ups: pd.DataFrame = field(default_factory=pd.DataFrame)
    replication: pd.DataFrame = field(default_factory=pd.DataFrame)
    heterogeneity: pd.DataFrame = field(default_factory=pd.DataFrame)
    cis_loci: pd.DataFrame = field(default_factory=pd.DataFrame)
    gene_tests: pd.DataFrame = field(default_factory=pd.DataFrame)
    gene_shadows: pd.DataFrame = field(default_factory=pd.DataFrame)

    def __repr__(self) -> str:
        return (
            f"<Results of {self.folder}: {len(self.summary):,} phenotypes, {len(self.loci):,} loci>"
        )

    def summary_statistics(self, phenotype: str) -> pd.DataFrame:
        """Every variant's statistics for one phenotype.

        Args:
            phenotype: Its name, as in `summary`.
        """
        paths = self.summary.loc[self.summary["phenotype"] == phenotype, "summary_statistics"]
        if paths.empty:
            raise UserError(f'{self.folder} has no phenotype "{phenotype}".')
        if not paths.item():
            raise UserError(
                f'{self.folder} has no summary statistics of "{phenotype}". '
                "They are written for the analysed traits that `summary_statistics` asks for."
            )
        text = ("chromosome", "effect_allele", "other_allele", "variant_id", "rsid", "source_id")
        return pd.read_csv(
            self.folder / paths.item(),
            sep="\t",
            dtype=dict.fromkeys(text, "str"),
            na_values=["#NA"],
            keep_default_na=False,
        )


def load_results(folder: str | os.PathLike[str]) -> Results:
    """Read a run's tables. A column that its release did not write is there, and empty.

    Args:
        folder: The run's output folder. It needs only the tables and run.json.
    """
    out = Path(folder)
    try:
        run = read_json(out / "run.json")
        summary, discoveries, proxies, controls = (
            pd.read_parquet(out / f"{name}.parquet")
            for name in ("summary", "discoveries", "proxies", "null_controls")
        )
        later = {
            name: pd.read_parquet(path)
            for name in (*_LATER_TABLES, *columns.QUESTIONS, *_GENE_TABLES)
            if (path := out / f"{name}.parquet").exists()
        }
    except (FileNotFoundError, NotADirectoryError) as error:
        raise UserError(f"{out} is not the folder of a finished run: {error}.") from None
    except (ValueError, KeyError) as error:
        raise UserError(f"A result in {out} is damaged: {error}. Copy it again.") from None
    discoveries = completed(discoveries, columns.DISCOVERIES)
    no_loci = loci_table(discoveries[:0])
    return Results(
        out,
        run,
        completed(summary, columns.MODEL | columns.OF_TRAITS | columns.CIS_OF_TRAITS),
        loci_table(discoveries),
        discoveries,
        completed(proxies, columns.OF_PROXIES),
        completed(controls, columns.MODEL | columns.OF_CONTROLS | columns.CIS_OF_CONTROLS),
        completed(
            later.get("phenome_loci", no_loci),
            {name: str(kind) for name, kind in no_loci.dtypes.items()},
        ),
        _with_analysis(later.get("credible_sets", typed_table([], columns.CREDIBLE_SETS))),
        _with_analysis(later.get("shared_signals", typed_table([], columns.SHARED_SIGNALS))),
        later.get("phenome_variants", typed_table([], columns.PHENOME_VARIANTS)),
        later["notices"] if "notices" in later else notices_in(summary),
        **{
            name: later.get(name, typed_table([], types))
            for name, types in columns.QUESTIONS.items()
        },
        cis_loci=later.get("cis_loci", completed(no_loci, columns.OF_CIS_LOCI)),
        **{name: later.get(name, typed_table([], columns.GENE_TESTS)) for name in _GENE_TABLES},
    )


def _with_analysis(table: pd.DataFrame) -> pd.DataFrame:
    """Earlier releases had only the genome-wide one."""
    if "analysis" in table:
        return table
    return table.assign(analysis=pd.Series(columns.GENOME_WIDE, table.index, "str"))


def completed(table: pd.DataFrame, types: Mapping[str, str]) -> pd.DataFrame:
    """With an empty column for each that it lacks."""
    lacking = {
        name: pd.Series("" if kind == "str" else None, table.index, kind)
        for name, kind in types.items()
        if name not in table
    }
    return table.assign(**lacking)


def loci_table(discoveries: pd.DataFrame) -> pd.DataFrame:
    """A row per locus: the span of its selected variants, and its lead's figures."""
    locus, discoveries = (
        ["phenotype", "locus"],
        completed(discoveries, columns.NORMAL_SCORES | columns.JOINT),
    )
    # A locus can span linked scaffolds, and its ends are those on its lead's.
    positions = discoveries.groupby([*locus, "chromosome"], sort=False)["base_pair_location"]
    leads = discoveries.assign(
        start=positions.transform("min"),
        end=positions.transform("max"),
        n_variants=discoveries.groupby(locus, sort=False)["locus"].transform("size"),
        lead_variant_id=discoveries["variant_id"],
        lead_position=discoveries["base_pair_location"],
    )[discoveries["lead"].astype(bool)]
    place = "phenotype", "locus", "chromosome", "start", "end", "n_variants"
    lead = "lead_variant_id", "lead_position", "effect_allele", "other_allele"
    names = [*place, *lead, *columns.EFFECT, *columns.ODDS, *columns.GENE, "q_value"]
    names += [
        "hazard_ratio",
        "distance_to_phenotype",
        *columns.SETS_OF_LOCUS,
        *columns.NORMAL_SCORES,
        *columns.JOINT,
    ]
    return leads[names].reset_index(drop=True)
