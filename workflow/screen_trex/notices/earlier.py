"""Codes for the warnings that releases up to 0.4 stored as sentences. Nothing else parses text."""

import re

from screen_trex.records.notice import Code, Notice

from .wording import FILTER_KEYS, QC_REMOVED, UNREPORTED

_STARTS = {
    r"[\d,]+ values? of -9 read as missing": Code.MINUS_NINE_MISSING,
    r"-?\d.* read as a value": Code.SUSPECT_CODES,
    "has only the values": Code.TWO_VALUES,
    "would be binary but for": Code.NEARLY_BINARY,
    r"[\d,]+ samples? left out, as follow-up": Code.NO_FOLLOW_UP,
    "Sex was added": Code.SEX_ADDED,
    r"Covariate (?P<covariate>.*) was dropped": Code.COVARIATE_DROPPED,
    "Outliers: ": Code.OUTLIERS,
    rf"{QC_REMOVED} [\d,]+ of": Code.QC_MANY_VARIANTS,
    rf"{QC_REMOVED} most of chromosome (?P<chromosomes>.*), [\d,]+ of": Code.QC_CHROMOSOMES,
    rf"{QC_REMOVED} .* whose imputation quality": Code.QC_UNEVEN_IMPUTATION,
    QC_REMOVED: Code.QC_STRONG_HITS,
    "Genomic inflation": Code.INFLATION,
    UNREPORTED: Code.UNREPORTED_SIGNAL,
}


def notice_of(text: str) -> Notice:
    """It keeps the text, and names the filters of QC without their counts."""
    for start, code in _STARTS.items():
        if match := re.match(start, text):
            filters = [name for name, key in FILTER_KEYS.items() if key in text]
            removed = {"removed": dict.fromkeys(filters)} if text.startswith(QC_REMOVED) else {}
            return Notice.of(code, text=text, **match.groupdict(), **removed)
    return Notice.of(Code.INPUT_NOTE, text=text)
