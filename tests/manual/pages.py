"""Runs a page's examples, and compares what they print with what the page quotes."""

import contextlib
import io
import re
from dataclasses import dataclass

from tests.workflow.support import ROOT, call

# A number by itself, and not a part of a name such as 22_24266867 or ENSG00000215270.3.
NUMBER = re.compile(r"(?<![\w.])(-?\d+(?:,\d{3})*(?:\.\d+)?)(?!\w|\.\d)")
# Another CPU's rounding can tip a borderline locus, and so move every count a little.
TOLERANCE = 0.02
LEAST_POSITION = 1_000_000


@dataclass
class Example:
    language: str
    code: str
    quoted: str = ""


def examples(page):
    """The page's code blocks. A block of text quotes the output of the one before it."""
    text, found = (ROOT / page).read_text(encoding="utf-8"), []
    for language, body in re.findall(r"^```(\w+)\n(.*?)^```$", text, re.M | re.S):
        if language == "text":
            found[-1].quoted += body
        else:
            found.append(Example(language, body))
    return found


def run(example, namespace):
    if example.language == "sh":
        return call(["bash", "-euo", "pipefail", "-c", example.code])
    assert example.language == "python"
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(example.code, namespace)
    return printed.getvalue()


def is_close(quoted, printed):
    wanted, found = (float(each.replace(",", "")) for each in (quoted, printed))
    last_digit = 10.0 ** -len(quoted.partition(".")[2])
    allowed = 0 if wanted >= LEAST_POSITION else max(TOLERANCE * abs(wanted), last_digit)
    return abs(found - wanted) <= allowed * (1 + 1e-9)


def agrees(quoted, printed):
    """Whether two lines have the same words, and nearly the same numbers."""
    wanted, found = (NUMBER.split(" ".join(line.split())) for line in (quoted, printed))
    return wanted[::2] == found[::2] and all(map(is_close, wanted[1::2], found[1::2]))


def missing_lines(quoted, printed):
    """The quoted lines that were not printed, in their order. Others may lie between them."""
    rest, missing = printed.splitlines(), []
    for line in filter(str.strip, quoted.splitlines()):
        at = next((at for at, each in enumerate(rest) if agrees(line, each)), None)
        if at is None:
            missing.append(line)
        else:
            rest = rest[at + 1 :]
    return missing
