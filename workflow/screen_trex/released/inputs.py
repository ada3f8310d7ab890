"""Readers' helpers that the workflow no longer needs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from screen_trex.inputs.common.chromosomes import Karyotype
from screen_trex.inputs.genotypes.preparation import checked_genotypes


class GenotypeSize(NamedTuple):
    n_samples: int
    n_variants: int | None  # before any list or split; a VCF does not say


def check_genotypes(config: Mapping[str, Any]) -> GenotypeSize:
    _, _, counts, alignment = checked_genotypes(config)
    return GenotypeSize(len(alignment.samples), None if None in counts else sum(counts))


def describe_chromosomes(manifest: Mapping[str, Any], autosomes: int | None = None) -> str:
    """How the prepared genotypes' labels were read, in a sentence."""
    return Karyotype.from_manifest(manifest, autosomes).sentence(manifest["chromosomes"])


def name_chromosomes(labels: Sequence[str], autosomes: int | None) -> tuple[list[str], list[str]]:
    """Each label's name, and notes, from the labels alone."""
    karyotype = Karyotype.of(labels, autosomes)
    return list(map(karyotype.name, labels)), karyotype.notes(labels)


def code_chromosomes(
    labels: Sequence[str], autosomes: int | None
) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """Each label's code, whether it is autosomal, and notes, from the labels alone."""
    karyotype = Karyotype.of(labels, autosomes)
    return *karyotype.codes(labels), karyotype.notes(labels)
