"""The test of a mask of rare variants."""

from dataclasses import dataclass


@dataclass(frozen=True)
class MaskPolicy:
    """Which masks are tested, and how their null distribution is found."""

    least_copies: int = 5
    """A mask or a single variant with fewer copies in the trait's samples is not tested.
    Source: regenie's default for the least allele count.
    """
    least_missing_share: float = 0.01
    """The missing calls of a site that lacks more than this share are stored, and a test fills them
    with the site's mean. At other sites a missing call counts as no copy.
    Source: judgement; it bounds the bias in a mask of 1,000 carriers at a third of a standard
    error, if the samples without a call differ from the others by a standard deviation.
    """
    refined_from_score: float = 2.0
    """A mask with a smaller |z| keeps the normal approximation. Source: SAIGE's default."""
    most_strata: int = 16
    """The samples are divided into at most this many strata of similar variance.
    Source: judgement.
    """
    fewest_in_stratum: int = 200
    """A smaller stratum joins its neighbour. Source: judgement."""
    skewed_from: float = 1.0
    """Among relatives, a trait with a larger skewness has its short tail checked without them.
    Source: judgement; it holds for a disease with under 28% cases.
    """
    least_share_left: float = 0.01
    """A mask of which the covariates and the common signals leave less gets a p-value of 1.
    Source: judgement.
    """


MASKS = MaskPolicy()
