"""Print the tables of docs/questions.md."""

import argparse
import tempfile
from pathlib import Path

from threadpoolctl import threadpool_limits

from .. import DATA
from . import conditioning, replication, subgroups

_CHECKS = {
    "subgroups": lambda work, options: subgroups.table(work, options.data, options.seed),
    "replication": lambda work, options: replication.simulated(work, options.data, options.seed),
    "yeast": lambda work, options: replication.yeast_halves(work, options.data, options.seed),
    "conditioning": lambda work, options: conditioning.against_plink(work, options.data),
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m validation.questions", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=list(_CHECKS), default=list(_CHECKS))
    parser.add_argument("--data", type=Path, default=DATA, help="holds hapmap3/, mice/ and yeast/")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    options.data = options.data.absolute()
    for name in options.only:
        with tempfile.TemporaryDirectory() as work, threadpool_limits(1):
            for number, cells in enumerate(_CHECKS[name](Path(work), options)):
                print("|", " | ".join(cells), "|", flush=True)
                print(("|---" * len(cells) + "|\n") * (number == 0), end="")
        print()


if __name__ == "__main__":
    main()
