"""The table `notices`: a row for each thing that a user is told about a phenotype."""

from __future__ import annotations

import json
from collections.abc import Iterable

import pandas as pd

from screen_trex.notices.earlier import notice_of
from screen_trex.notices.wording import sentence
from screen_trex.records.notice import Notice

from . import columns
from .tables import typed_table


def notice_table(notices: Iterable[tuple[str, str, Notice]]) -> pd.DataFrame:
    """From each notice's phenotype and kind."""
    rows = (
        {
            "phenotype": phenotype,
            "kind": kind,
            "code": notice.code.value,
            "fields": json.dumps(
                {name: each for name, each in notice.fields.items() if name != "text"}
            ),
            "message": sentence(notice),
        }
        for phenotype, kind, notice in notices
    )
    return typed_table(rows, columns.NOTICES)


def notices_in(summary: pd.DataFrame) -> pd.DataFrame:
    """For the summary of a release that wrote only sentences."""
    warnings = zip(summary["phenotype"], summary["warnings"].fillna("").astype(str), strict=True)
    return notice_table(
        (name, "warning", notice_of(text))
        for name, joined in warnings
        for text in joined.split("; ")
        if text
    )
