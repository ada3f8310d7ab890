"""Each phenotype's plots and variants, in scripts that the page loads on demand."""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from screen_trex.results import columns
from screen_trex.util.errors import UserError
from screen_trex.util.files import write_text

from .payload import RowsByPhenotype, to_script_json
from .plot_data import FORMAT_VERSION

PlotSource = Callable[[str], dict[str, Any] | None]
Chunk = list[dict[str, Any]]

# A chunk ends at so many phenotypes, or once it has so many selected variants.
CHUNK_SIZE, CHUNK_VARIANTS = 25, 1000
VARIANT_COLUMNS = (*(name for name in columns.DISCOVERIES if name != "phenotype"), "signal")


def chunk_starts(phenotypes: list[str], discoveries: pd.DataFrame) -> list[int]:
    """The first phenotype of each chunk."""
    sizes, starts, held = discoveries["phenotype"].value_counts().to_dict(), list[int](), 0
    for index, name in enumerate(phenotypes):
        if not starts or index - starts[-1] == CHUNK_SIZE or held >= CHUNK_VARIANTS:
            starts.append(index)
            held = 0
        held += sizes.get(name, 0)
    return starts


def detail_chunks(
    phenotypes: list[str],
    discoveries: pd.DataFrame,
    plot_data: PlotSource,
    more: Mapping[str, RowsByPhenotype] | None = None,
) -> Iterator[Chunk]:
    """`more` names further tables."""
    ordered = discoveries.sort_values(["locus", "lead"], ascending=[True, False], kind="stable")
    tables = {"variants": RowsByPhenotype(ordered, VARIANT_COLUMNS), **(more or {})}
    starts = chunk_starts(phenotypes, discoveries)
    for start, stop in zip(starts, [*starts[1:], None], strict=False):
        yield [
            {key: rows.of(name) for key, rows in tables.items()}
            | {"plot": _checked(name, plot_data(name))}
            for name in phenotypes[start:stop]
        ]


def _checked(name: str, plot: dict[str, Any] | None) -> dict[str, Any] | None:
    if plot is not None and plot["format_version"] > FORMAT_VERSION:
        raise UserError(
            f"The plot data of {name!r} has format version {plot['format_version']}, and this "
            f"release reads up to {FORMAT_VERSION}. Upgrade screen-trex."
        )
    return plot


def write_chunks(folder: Path, chunks: Iterable[Any]) -> list[str]:
    """Write scripts, since a page on file:// may load those but may not fetch JSON.

    Each is named by its content, so a page never shows another run's plots.
    """
    names = []
    for number, chunk in enumerate(chunks):
        script = f"receiveChunk({number},{to_script_json(chunk)});\n"
        names.append(f"details-{hashlib.sha256(script.encode()).hexdigest()[:16]}.js")
        write_text(folder / names[-1], script)
    return names


def remove_other_chunks(folder: Path, names: list[str]) -> None:
    for path in set(folder.glob("details-*.js")) - {folder / name for name in names}:
        path.unlink()
    if folder.is_dir() and not any(folder.iterdir()):
        folder.rmdir()
