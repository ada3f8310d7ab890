"""What pooling all the traits' evidence says of one trait."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Pooled:
    false_loci: float  # expected, whatever the trait reported
    q_values: tuple[float, ...]  # of its own loci, among all traits' own
    listed_q_values: tuple[float, ...]  # of the first loci on its path, in the phenome-wide list
    q_value: float | None = None  # for having any locus


@dataclass(frozen=True)
class ToDescribe:
    """How much to say of a trait's loci. Its own are always described in full."""

    n_listed: int  # so many of the first loci on its path get their effects
    n_in_full: int  # and so many get their proxies, credible sets and plots too
    fine_map: bool
