"""Text without a header, in the layouts of PLINK and GCTA: FID, IID, then the values."""

from __future__ import annotations

import re
from collections.abc import Sequence

NUMBER_OR_MISSING = re.compile(r"(?i)[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?|nan?|\.")
PEDIGREE_SUFFIX = re.compile(r"(?i)\.(fam|psam)(\.(gz|bz2|xz|zst))?$")
FOUNDER = re.compile(r"(0(\.0)? ){2}[012](\.0)?")
PEDIGREE_COLUMNS = ("#FID", "IID", "PAT", "MAT", "SEX")


def starts_with_data(rows: Sequence[Sequence[str]]) -> bool:
    """Whether the first row is a sample's, and not a header whose ID column we do not know."""
    first, below = rows[0], [row for row in rows[1:] if len(row) == len(rows[0])]
    texts = [at for at in range(2, len(first)) if not NUMBER_OR_MISSING.fullmatch(first[at])]
    if len(first) < 3 or not texts:
        return len(first) >= 3
    if any(all(NUMBER_OR_MISSING.fullmatch(row[at]) for row in below) for at in texts):
        return False
    recurs = any(row[at] == first[at] for at in texts for row in below)
    return recurs or first[0] in ("0", first[1]) or len(texts) < len(first) - 2


def looks_like_fam(rows: Sequence[Sequence[str]]) -> bool:
    """Whatever its name: no parents, then a sex. As traits, those columns would be of no use."""
    return all(len(row) > 5 and FOUNDER.fullmatch(" ".join(row[2:5])) for row in rows)
