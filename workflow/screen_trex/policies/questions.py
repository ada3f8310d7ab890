"""Look-ups, replication, conditioning and the comparison of subgroups."""

from dataclasses import dataclass


@dataclass(frozen=True)
class LookUps:
    most_rows_for_leads: int = 1_000_000
    """`leads` takes the surest leads until the table would have more rows than this.
    Source: judgement; a spreadsheet still opens the table.
    """


LOOK_UPS = LookUps()


@dataclass(frozen=True)
class Conditioning:
    least_variance_left: float = 0.02
    """A conditioned trait does not test a variant of which the covariates leave a smaller share.
    Source: PLINK 2's default limit of 50 on the variance inflation factor.
    """


CONDITIONING = Conditioning()


@dataclass(frozen=True)
class Matching:
    """How an earlier run's leads are found in another cohort."""

    most_stand_ins: int = 10
    """So many are tested for a lead, itself included, in case the first fail QC.
    Source: judgement.
    """
    least_share_found: float = 0.05
    """If no more of the leads are found, the cohorts are taken to be on different builds.
    Source: judgement; by chance, about 1% of positions hold a variant in imputed human data.
    """
    most_minor_frequency: float = 0.4
    """Frequencies tell an A/T or C/G variant's strand only if both are further from a half.
    Source: judgement.
    """
    most_frequency_gap: float = 0.2
    """Nor do they tell it if they still differ by more than this. Source: judgement."""


MATCHING = Matching()


@dataclass(frozen=True)
class Replication:
    level: float = 0.05
    """A lead replicates if it keeps its sign, with a two-sided p-value of at most this.
    Source: convention.
    """
    most_error_mismatch: float = 1.5
    """Two standard errors are taken to be in the same units if their ratio is within this factor
    of what the sample sizes imply. Source: judgement; pounds and kilograms differ by 2.2.
    """
    prior_excesses: tuple[float, ...] = (1.0, 4.0)
    """The true leads' |z| are fitted as if further leads had passed their threshold by so much,
    which steadies the fit where there are few. Source: judgement.
    """


REPLICATION = Replication()


@dataclass(frozen=True)
class Subgroups:
    least_margin: float = 0.3
    """The least |z| by which a lead is taken to have passed its trait's threshold, which the random
    experiments blur. Source: judgement; a false lead passes by about 1/|z| on average.
    """


SUBGROUPS = Subgroups()
