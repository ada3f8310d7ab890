"""Paths by chromosome, and the fits that each chromosome's response is given."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Parts:
    """How the genome is cut into the parts that get a path each."""

    most_parts: int = 40
    """Beyond this many chromosomes or scaffolds, neighbours share a path. Source: judgement."""
    most_marker_share: float = 0.8
    """A part with more of a dense kinship's markers is cut into segments. Source: judgement."""
    segments: int = 10
    """The number of those segments. Source: judgement."""


PARTS = Parts()


@dataclass(frozen=True)
class FirstRound:
    """The fit of each chromosome's strongest columns, for the other chromosomes' responses."""

    depth: float = 4.0
    """Columns are fitted down to this |z|. Source: judgement."""
    ridge: float = 0.02
    """The ridge with which they are refitted, for columns of unit length. Source: judgement."""


FIRST_ROUND = FirstRound()


@dataclass(frozen=True)
class Polygenic:
    """The definition of a polygenic trait: one that has many strong, separate signals."""

    least_signals: int = 50
    """The number of strong signals that makes a trait polygenic.
    Source: judgement; with fewer, a fuller fit has little to find.
    """
    null_columns_passing: int = 3
    """A signal is strong above the |z| that this many null columns are expected to pass.
    Source: judgement.
    """
    strong_score_range: tuple[float, float] = (4.5, 5.0)
    """The bounds on that |z|. Without `polygenic_background`, it is the upper bound.
    Source: judgement.
    """
    stretches: int = 3000
    """Before any path, a signal is one of this many equal stretches with a strong column.
    Source: judgement.
    """


POLYGENIC = Polygenic()


@dataclass(frozen=True)
class PolygenicFit:
    """The fuller, spike-and-slab fit of a polygenic trait's other chromosomes."""

    stretches: int = 65_536
    """The candidate markers are the best column of each of up to this many stretches.
    Source: chosen on the two simulated traits on which docs/validation.md compares with BOLT-LMM.
    """
    least_stretch_length: int = 2
    """The fewest columns in a stretch. Source: as for `stretches`."""
    markers_per_entry: int = 3
    """Markers added to a fit for each column that entered in round 1.
    Source: as for `stretches`.
    """
    added_markers_range: tuple[int, int] = (1024, 8192)
    """The bounds on the number of added markers. Source: as for `stretches`."""
    sweeps: int = 2
    """Rounds of coordinate ascent. Source: as for `stretches`."""
    slab_variances: tuple[float, ...] = (4.0, 16.0, 100.0, 2500.0)
    """The prior's variances of a marker's true z-score. Source: as for `stretches`."""
    slab_markers_per_entry: tuple[float, ...] = (2.0, 0.7, 0.1, 0.01)
    """The markers expected in each slab, per entry of round 1. Source: as for `stretches`."""
    most_share_in_slabs: float = 0.5
    """The cap on a marker's prior probability of any effect. Source: as for `stretches`."""


POLYGENIC_FIT = PolygenicFit()


@dataclass(frozen=True)
class Proxies:
    """When a column is a proxy of one on another chromosome, as a misplaced variant is."""

    least_r2: float = 0.2
    """Two columns are proxies from this r², given the covariates. Source: judgement."""
    most_score_left: float = 0.7
    """A column is checked if the other chromosomes' fits leave less than this of its score.
    Source: judgement.
    """
    folded_length: int = 640
    """Thousands of markers are compared after summing their samples into this many bins.
    Source: judgement; it adds an error of 1/√640 = 0.04 to a correlation.
    """
    least_folded_correlation: float = 0.28
    """The correlation from which such markers may be proxies.
    Source: derived; 7 of those errors above 0, and 4 below the 0.45 of `least_r2`.
    """


PROXIES = Proxies()
