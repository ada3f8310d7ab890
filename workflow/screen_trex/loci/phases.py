"""What another cohort needs to know of a proxy, to test it in place of its lead."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from screen_trex.qc.alleles import allele_frequencies
from screen_trex.records.cohort import Cohort
from screen_trex.records.discovery import Proxy


def with_phases(
    cohort: Cohort, samples: np.ndarray, lead: int, proxies: Sequence[Proxy]
) -> tuple[Proxy, ...]:
    """With the sign of each one's correlation with the lead, and its allele frequency."""
    if not proxies:
        return ()
    variants, places = np.unique([each.variant for each in proxies], return_inverse=True)
    columns = cohort.genotypes.columns(samples)
    columns.append(np.append(lead, variants))
    products = columns.cross(np.array([0]), slice(None))[0, 1:]
    frequencies = allele_frequencies(cohort, samples, variants).tolist()
    return tuple(
        replace(
            each, direction=1 if products[at] > 0 else -1, effect_allele_frequency=frequencies[at]
        )
        for each, at in zip(proxies, places, strict=True)
    )
