"""Users' names in messages and in paths."""

from __future__ import annotations

import difflib
import hashlib
import re
from collections.abc import Iterable
from itertools import islice


def nearest(word: str, candidates: Iterable[str]) -> str:
    """A sentence that suggests the closest candidate, led by a space; empty if none is close."""
    by_folded = {candidate.casefold(): candidate for candidate in candidates}
    close = difflib.get_close_matches(word.casefold(), by_folded, n=1, cutoff=0.5)
    return f' Did you mean "{by_folded[close[0]]}"?' if close else ""


def file_stem(name: str) -> str:
    """A stem that is safe in paths and wildcards, and distinct even where case is ignored."""
    slug = re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")[:40] or "trait"
    return f"{slug}-{hashlib.sha256(name.encode()).hexdigest()[:12]}"


def quoted(text: str) -> str:
    return f'"{text}"' if len(text) <= 60 else f'"{text[:57]}..."'


def examples(items: Iterable[str], count: int = 3) -> str:
    shown = [quoted(item) for item in islice(items, count + 1)]
    return ", ".join(shown[:count]) + (", ..." if len(shown) > count else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
