"""Peak memory of preparing a large table: python table_memory.py ROWS COLUMNS [--scratch DIR]

One column in five is quantitative and the rest are 0/1. Rows are in another order than the
genotypes, and some of the stored columns are compared with what was written.
"""

import argparse
import resource
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from screen_trex.inputs.common import store
from screen_trex.inputs.genotypes.preparation import prepare_genotypes
from screen_trex.inputs.phenotypes.preparation import prepare_phenotypes

PERIOD = 5
WINDOWS = 100_000


def write_inputs(folder: Path, n_rows: int, n_columns: int) -> Callable[[int], np.ndarray]:
    """Each row is a window on one long row, so that writing takes neither time nor memory."""
    rng = np.random.default_rng(0)
    values = rng.integers(0, 2, PERIOD * WINDOWS + n_columns).astype(float)
    values[::PERIOD] = rng.normal(size=len(values[::PERIOD])).round(4)
    values[rng.random(len(values)) < 0.05] = np.nan
    cells = ["\tNA" if np.isnan(value) else f"\t{value:g}" for value in values]
    offsets = np.cumsum([0, *map(len, cells)])
    long_row = "".join(cells)
    starts = PERIOD * rng.integers(WINDOWS, size=n_rows)
    with open(folder / "traits.tsv", "w") as file:
        file.write("eid" + "".join(f"\tt{j}" for j in range(n_columns)) + "\n")
        for i in rng.permutation(n_rows):
            file.write(f"{i:07d}{long_row[offsets[starts[i]] : offsets[starts[i] + n_columns]]}\n")
    (folder / "g.fam").write_text("".join(f"0 {i:07d} 0 0 0 -9\n" for i in range(n_rows)))
    (folder / "g.bim").write_text("1 v 0 1 A G\n")
    (folder / "g.bed").write_bytes(store.BED_MAGIC + bytes(store.bytes_per_variant(n_rows)))
    return lambda column: values[starts + column]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", type=int)
    parser.add_argument("columns", type=int)
    parser.add_argument("--scratch", help="where to write the table")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=args.scratch) as name:
        folder = Path(name)
        written = write_inputs(folder, args.rows, args.columns)
        config = {"genotypes": folder / "g", "phenotypes": folder / "traits.tsv"}
        prepare_genotypes(config, folder / "genotypes")
        prepare_phenotypes(config, folder / "genotypes", folder / "prepared")
        for column in np.linspace(0, args.columns - 1, 12).astype(int):
            stored = store.load_trait(folder / "prepared", f"t{column}").values
            np.testing.assert_array_equal(stored, written(column))
        table = config["phenotypes"].stat().st_size
        prepared = sum(path.stat().st_size for path in (folder / "prepared").rglob("*.npy"))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024  # Linux counts KiB
    print(
        f"{args.rows:,} x {args.columns:,}: table {table / 1e6:,.0f} MB, "
        f"prepared {prepared / 1e6:,.0f} MB, peak memory {peak / 1e6:,.0f} MB"
    )


if __name__ == "__main__":
    main()
