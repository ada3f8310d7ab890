"""The `screen-trex` command: turns its flags into a config, and runs the workflow on it."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from screen_trex.util.errors import UserError
from screen_trex.util.startup import long_lived
from screen_trex.version import VERSION

# Each takes several values, and adds to them when it is repeated.
_INPUT_FLAGS = {
    "genotypes": (
        "PATH",
        "a PLINK prefix, or a .bed, .pgen, .vcf(.gz), .bcf or .bgen file; "
        "{chrom} stands for each chromosome",
    ),
    "phenotypes": ("FILE", "tables of traits, joined by sample ID"),
    "traits": ("A,B", "columns to screen, or patterns such as 'yield_*' (default: all others)"),
    "covariates": ("FILE", "tables of covariates, joined by sample ID"),
    "covariate_columns": (
        "A,B",
        "covariates to use, such as age,PC1-PC10, from --covariates or else from --phenotypes",
    ),
}


class _Last(argparse.Action):
    """A flag that takes one value: the last wins, but not in silence."""

    def __call__(self, parser: Any, options: Any, value: Any, flag: str | None = None) -> None:
        if (earlier := getattr(options, self.dest)) not in (None, value):
            _note(f"{flag} takes one value, so {value} replaces {earlier}.")
        setattr(options, self.dest, value)


def _note(text: str) -> None:
    print(f"Note: {text}", file=sys.stderr)


def main(arguments: Sequence[str] | None = None) -> int:
    own = list(sys.argv[1:] if arguments is None else arguments)
    for_snakemake: list[str] = []
    if "--" in own:
        own, for_snakemake = own[: own.index("--")], own[own.index("--") + 1 :]
    options = _parser().parse_args(own)
    try:
        if options.command == "look-up":
            return _look_up(options)
        return _run(options, for_snakemake)
    except (UserError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("Interrupted. The same command goes on from here.", file=sys.stderr)
        return 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="screen-trex",
        description="Screen many phenotypes for associated loci, with FDR control.",
    )
    parser.add_argument("--version", action="version", version=VERSION)
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, purpose: str) -> argparse.ArgumentParser:
        epilog = "Arguments after `--` go to Snakemake: `-- -n` shows what would run."
        added = commands.add_parser(name, help=purpose, description=purpose, epilog=epilog)
        added.register("action", None, _Last)
        return added

    run = command("run", "screen your own cohort")
    for key, (metavar, purpose) in _INPUT_FLAGS.items():
        flag = f"--{key.replace('_', '-')}"
        run.add_argument(flag, metavar=metavar, nargs="+", action="extend", help=purpose)
    run.add_argument(
        "--genes", metavar="FILE", help="a GFF3, GTF, BED or gene table, to name nearest genes"
    )
    run.add_argument(
        "--summary-statistics",
        metavar="A,B",
        nargs="?",
        const="true",
        help="also write every variant's statistics, for these traits (default: all)",
    )
    demo = command("demo", "generate a cohort, screen it and score the results")
    paper = command("paper", "regenerate the paper's tables and figures")
    paper.add_argument("--quick", action="store_true", help="fewer and smaller simulations")
    paper.add_argument("--data", metavar="DIR", help="the folder of public data sets")
    for each in (run, demo, paper):
        each.add_argument("--out", metavar="DIR", help="the output folder")
        each.add_argument("--configfile", metavar="FILE", type=Path, help="a YAML or JSON config")
        each.add_argument(
            "--set",
            metavar="KEY=VALUE",
            nargs="+",
            action="extend",
            default=[],
            help="config keys, such as qc.min_maf=0.05",
        )
        each.add_argument("--cores", metavar="N", type=_cores, help="cores to use (default: all)")
        each.add_argument(
            "--profile", metavar="NAME", help="local, slurm, or a Snakemake profile of your own"
        )
    purpose = "test some variants in every trait of a finished run"
    look_up = commands.add_parser("look-up", help=purpose, description=purpose)
    look_up.add_argument("results", metavar="RESULTS", type=Path, help="the run's output folder")
    look_up.add_argument(
        "variants",
        metavar="VARIANT",
        nargs="+",
        help="an ID, a position such as 19:44908822, a file of them, or leads",
    )
    look_up.add_argument(
        "--to",
        metavar="FILE",
        type=Path,
        help="where to write all rows (default: RESULTS/look_ups/)",
    )
    return parser


def _cores(text: str) -> str:
    if text != "all" and not (text.isdecimal() and int(text) > 0):
        raise argparse.ArgumentTypeError(f'"{text}" is neither a positive number nor "all"')
    return text


def _run(options: argparse.Namespace, for_snakemake: list[str]) -> int:
    # Imported late, so that --help answers at once.
    with long_lived():
        from screen_trex.config.overrides import gather
        from screen_trex.launch.snakemake import Launch

    flags = {flag: getattr(options, flag, None) for flag in _INPUT_FLAGS}
    for flag in ("genes", "summary_statistics"):
        flags[flag] = [value] if (value := getattr(options, flag, None)) else None
    config, notes = gather(options.configfile, options.set, flags)
    for note in notes:
        _note(note)
    prepare = _paper_config if options.command == "paper" else _screen_config
    out, config = prepare(options, config)
    target = "paper" if options.command == "paper" else "all"
    return Launch(out, config, target, options.cores, options.profile, for_snakemake).run()


def _look_up(options: argparse.Namespace) -> int:
    with long_lived():
        from screen_trex.launch.look_up import look_up

    return look_up(options.results, options.variants, options.to)


def _screen_config(
    options: argparse.Namespace, given: dict[str, Any]
) -> tuple[Path, dict[str, Any]]:
    from screen_trex.config.resolving import resolve
    from screen_trex.pipeline.layout import is_demo
    from screen_trex.pipeline.planner import check_inputs

    config = resolve(given)
    if options.command == "run" and is_demo(config):
        raise UserError("Give --genotypes and --phenotypes, or a --configfile that names them.")
    if options.command == "demo" and not is_demo(config):
        raise UserError("The demo generates its own cohort. Use `screen-trex run` for yours.")
    check_inputs(config)
    return _out(options.out or given.get("out")), config | {"out": "."}


def _paper_config(
    options: argparse.Namespace, given: dict[str, Any]
) -> tuple[Path, dict[str, Any]]:
    from screen_trex.config.resolving import resolve
    from screen_trex.paper.config import absolute_paths
    from screen_trex.paper.plan import preflight

    config = resolve(given)
    paper = config.get("paper", {})
    caps = {key: value for key, value in config.items() if key in ("max_mem_mb", "max_runtime")}
    paper |= {flag: value for flag in ("quick", "data") if (value := getattr(options, flag))}
    out = _out(options.out or paper.get("out"))
    paper = absolute_paths(paper, Path.cwd()) | {"out": "."}
    preflight(paper, out)
    return out, {"paper": paper, **caps}


def _out(folder: str | None) -> Path:
    if not folder:
        raise UserError("Give --out, the folder for the results.")
    return Path(folder)


if __name__ == "__main__":
    sys.exit(main())
