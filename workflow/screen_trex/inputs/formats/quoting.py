"""The fields of a .fam, .bim, .psam or .sample, which R writes in double quotes."""

from __future__ import annotations

import re
from collections.abc import Iterator

from screen_trex.inputs.common.text import numbered_lines

_FIELD = re.compile(r'"([^"]*)"(?!\S)|(\S+)')


def unquoted_words(path: str) -> Iterator[tuple[int, list[str]]]:
    """Of each line that has any, with its number."""
    for number, line in numbered_lines(path):
        words = list(map("".join, _FIELD.findall(line))) if '"' in line else line.split()
        if words:
            yield number, words
