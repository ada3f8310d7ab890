"""Users' names in messages and in paths."""

from __future__ import annotations

import difflib
import hashlib
import re
from collections.abc import Iterable
from fnmatch import fnmatchcase
from itertools import islice

_MOST_SUGGESTED = 3


def nearest(word: str, candidates: Iterable[str]) -> str:
    """A sentence that suggests the closest candidate, led by a space; empty if none is close."""
    by_folded, word = {candidate.casefold(): candidate for candidate in candidates}, word.casefold()
    # Biochem.HDL is a likelier meaning of HDL than LDL is, though it shares less of its letters.
    as_part = re.compile(rf"(?<![^\W_]){re.escape(word)}(?![^\W_])")
    close = [word] if word in by_folded else sorted(filter(as_part.search, by_folded), key=len)
    close = close or difflib.get_close_matches(word, by_folded, n=1, cutoff=0.5)
    listed = " or ".join(f'"{by_folded[each]}"' for each in close[:_MOST_SUGGESTED])
    return f" Did you mean {listed}?" if close else ""


def is_pattern(text: str) -> bool:
    return "*" in text or "?" in text


def matching_names(pattern: str, names: Iterable[str]) -> list[str]:
    """`*` stands for any text, and `?` for one character. Brackets are text, as in "BMI [kg]"."""
    return [name for name in names if fnmatchcase(name, pattern.replace("[", "[[]"))]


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
