"""From what was measured in a cohort to its model for relatives and structure."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

from screen_trex.policies.relatedness import MODEL_CHOICE
from screen_trex.records.cohort import MOST_SAMPLES_FOR_DENSE


@dataclass(frozen=True)
class Measurements:
    """All that the choice of a model, and the reason given for it, depend on."""

    n_samples: int
    n_unlinked: int  # markers
    sure_from: float  # the kinship from which a pair is surely not noise
    n_with_relative: int  # samples in such a pair
    mean_relatedness: float  # a sample's summed relatedness in such pairs, on average
    pairs_set_aside: bool  # because too little of the genome was seen to trust them
    has_halves: bool  # whether the genome has two independent halves, to test axes on
    n_axes: int  # ancestry components that are real structure
    n_axes_tried: int
    linkage_reach_kb: float
    has_linked_scaffolds: bool
    biparental: bool  # whether the samples are one cross of two founders
    # These two are costly and seldom decide, so they are measured only when they are called.
    largest_family: Callable[[], int]
    heterozygosity: Callable[[], float]  # the median marker's, over Hardy and Weinberg's


class NeedForDense(Enum):
    """Why pairs of relatives and ancestry components would not be enough."""

    BIPARENTAL = auto()
    LONG_LINKAGE = auto()
    LINKED_SCAFFOLDS = auto()
    MANY_AXES = auto()
    ONE_FAMILY = auto()
    INBRED = auto()


@dataclass(frozen=True)
class Decision:
    model: str  # none, sparse or dense
    resemble: bool  # whether there are relatives or structure worth a model
    from_config: bool = False
    need: NeedForDense | None = None  # also set if the cohort is too large for the dense model


def relatives_matter(mean_relatedness: float) -> bool:
    return mean_relatedness >= MODEL_CHOICE.least_mean_relatedness


def decide(measured: Measurements, wanted: str = "auto") -> Decision:
    """`wanted` is the config's model."""
    resemble = relatives_matter(measured.mean_relatedness) or measured.n_axes > 0
    if wanted != "auto":
        return Decision(wanted, resemble, from_config=True)
    need = _need_for_dense(measured, resemble) if measured.has_halves else None
    if need and measured.n_samples <= MOST_SAMPLES_FOR_DENSE:
        return Decision("dense", resemble, need=need)
    return Decision("sparse" if resemble else "none", resemble, need=need)


def _need_for_dense(measured: Measurements, resemble: bool) -> NeedForDense | None:
    if measured.biparental:
        return NeedForDense.BIPARENTAL
    if measured.linkage_reach_kb > MODEL_CHOICE.long_linkage_kb:
        return NeedForDense.LONG_LINKAGE
    if measured.has_linked_scaffolds:
        return NeedForDense.LINKED_SCAFFOLDS
    if not resemble:
        # Neither pairs nor axes can be found among the lines of a cross, so LD has to tell.
        return NeedForDense.INBRED if measured.linkage_reach_kb and _is_inbred(measured) else None
    if measured.n_axes >= max(MODEL_CHOICE.share_of_axes * measured.n_axes_tried, 1):
        return NeedForDense.MANY_AXES
    large = max(measured.n_samples * MODEL_CHOICE.one_family_share, MODEL_CHOICE.small_family)
    if measured.largest_family() > large:
        return NeedForDense.ONE_FAMILY
    return NeedForDense.INBRED if _is_inbred(measured) else None


def _is_inbred(measured: Measurements) -> bool:
    return measured.heterozygosity() < MODEL_CHOICE.inbred_heterozygosity
