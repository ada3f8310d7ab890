"""`python -m screen_trex.paper STEP`: the steps that the rules run, and `docs`."""

from __future__ import annotations

import argparse
import json
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

from screen_trex.util.errors import UserError

# step: the function, imported only when it runs, and its options
_STEPS = {
    "linear-selectors": ("linear.runs.selectors", "first last out settings"),
    "linear-knockoffs": ("linear.runs.knockoffs", "first last out settings"),
    "linear-summary": ("linear.summary.summarize", "runs out settings"),
    "gwas-panel": ("gwas.data.make_panel", "files out settings"),
    "gwas-simulate": ("gwas.data.simulate", "panel number out settings"),
    "gwas-check": ("gwas.check.check_simulator", "panel out settings"),
    "gwas-selectors": ("gwas.runs.selectors", "data out settings"),
    "gwas-knockoffs": ("gwas.runs.knockoffs", "data out settings"),
    "gwas-summary": ("gwas.summary.summarize", "runs out"),
    "hiv-selectors": ("hiv.runs.selectors", "drug-class files out settings"),
    "hiv-knockoffs": ("hiv.runs.knockoffs", "drug-class files out settings"),
    "hiv-summary": ("hiv.summary.summarize", "runs out"),
    "download-hiv": ("download.download_hiv", "drug-class files url verify"),
    "download-hapmap": ("download.download_hapmap", "files url verify"),
    "record": ("files.write_record", "out settings"),
    "docs": ("docs.rewrite_page", "results page no-timings hapgen2"),
}
_OPTIONS: dict[str, dict[str, Any]] = {
    "first": {"type": int, "help": "the first replication"},
    "last": {"type": int, "help": "the last replication"},
    "number": {"type": int, "help": "the data set's number"},
    "settings": {"type": json.loads, "help": "the job's config keys, as JSON"},
    "out": {"type": Path, "help": "the file to write; a table's other formats go beside it"},
    "runs": {"type": Path, "nargs": "+", "help": "the jobs' tables"},
    "files": {"type": Path, "nargs": "*", "help": "the public data files"},
    "panel": {"type": Path, "help": "the output of gwas-panel"},
    "data": {"type": Path, "help": "the output of gwas-simulate"},
    "drug-class": {"choices": ["PI", "NRTI", "NNRTI"]},
    "url": {"help": "the address to download from"},
    "verify": {"type": json.loads, "help": "true or false: whether checksums must match"},
    "results": {"type": Path, "help": "a finished result folder"},
    "page": {"type": Path, "help": "the Markdown page whose tables and figures to rewrite"},
    "no-timings": {"action": "store_true", "required": False, "help": "for a busy machine's run"},
    "hapgen2": {"action": "store_true", "required": False, "help": "fill only the HAPGEN2 tables"},
}


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m screen_trex.paper", description=__doc__)
    steps = parser.add_subparsers(dest="step", required=True)
    for name, (_, options) in _STEPS.items():
        step = steps.add_parser(name)
        for option in options.split():
            keywords: dict[str, Any] = {"required": True, **_OPTIONS[option]}
            step.add_argument(f"--{option}", **keywords)
    given = vars(parser.parse_args(arguments))
    module, function = _STEPS[given.pop("step")][0].rsplit(".", 1)
    try:
        getattr(import_module(f"screen_trex.paper.{module}"), function)(**given)
    except UserError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
