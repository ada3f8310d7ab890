"""Sizes beyond which an input is refused."""

from screen_trex.util.errors import UserError

MAX_SAMPLES = 10_000_000  # also the rows of a table
MAX_VARIANTS = 500_000_000
MAX_COLUMNS = 200_000
MAX_LINE_CHARACTERS = 32_000_000
MAX_COVARIATES = 1_000  # with a column per category
SPLIT_TRAITS = "Split its traits over several runs."


def refuse_beyond(limit: int, count: int, what: str, where: object, remedy: str) -> None:
    if count > limit:
        raise UserError(f"{where} has more than {limit:,} {what}, which is the limit. {remedy}")
