"""Starts Snakemake on the workflow, with the output folder as its working directory."""

from __future__ import annotations

import json
import os
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

from screen_trex.jobs.kernels import kernel_warnings
from screen_trex.pipeline.layout import Layout
from screen_trex.pipeline.plan import Plan
from screen_trex.util.errors import UserError
from screen_trex.util.files import digest, write_text
from screen_trex.util.installation import redirect_cache, user_cache, workflow_root

from .failures import PER_PHENOTYPE, changed_input, explain, record_dead_jobs
from .progress import Progress
from .watchdog import watched

# With these, Snakemake's own output is what the user asked for.
_SHOWS_OUTPUT = {
    *("-n", "--dry-run", "--dryrun", "-p", "--printshellcmds", "--verbose", "-h", "--help"),
    *("--dag", "--rulegraph", "--filegraph", "--d3dag", "--lint", "--report", "--unlock"),
    *("-S", "--summary", "-D", "--detailed-summary", "-l", "--list", "--list-rules"),
}
_FORCES = {"-F", "--forceall", "-R", "--forcerun"}
_TABLE_OF_KEY = {"look_up": "look_ups", "replicate": "replication", "compare_by": "heterogeneity"}
_LOGGER = ("--logger", "screen-trex")


class _Run(NamedTuple):
    process: subprocess.Popen[bytes]
    stop: Callable[[], None]


@dataclass(frozen=True)
class Launch:
    out: Path
    config: dict[str, Any]
    target: str
    cores: str | None
    profile: str | None
    arguments: Sequence[str]

    def run(self) -> int:
        if self.target == "paper" and find_spec("matplotlib") is None:
            raise UserError("The paper's figures need matplotlib. Run `make install` first.")
        command = self._command()
        if not _can_write(user_cache() / "snakemake"):
            redirect_cache(self.out)
        if any(_shows_output(argument) for argument in self.arguments):
            with _running(command) as run:
                return run.process.wait()
        layout = Layout(self.out)
        log = layout.logs / "snakemake.log"
        status, progress = _follow(command, log, layout)
        # A dead screen job holds up the checkpoint, and a dead T-Rex job the tables.
        for _ in PER_PHENOTYPE:
            if status and _FORCES.isdisjoint(self.arguments) and record_dead_jobs(progress, layout):
                status, progress = _follow(command, log, layout)
        print(kernel_warnings(layout), end="", file=sys.stderr)
        if status:
            raise UserError(explain(progress, layout, log))
        if self.target == "all" and layout.finished.exists():
            print(layout.finished.read_text(encoding="utf-8"), end="")
            asked = [name for key, name in _TABLE_OF_KEY.items() if self.config.get(key)]
            plan = Plan.load(layout)
            asked += ["gene_tests"] * bool(plan.rare_variants)
            of_screen = () if plan.cis_only else ("loci", "discoveries", "phenome_loci")
            names = "summary", *of_screen, *["cis_loci"] * plan.cis, *asked
            tables = (str(self.out / f"{name}.tsv") for name in names)
            print(f"{'Tables:':<15}{', '.join(tables)}")
            print(f"{'Report:':<15}{layout.report}")
        else:
            print(f"The results are in {self.out}")
        return 0

    def _command(self) -> list[str]:
        # Named by content, so that a second launch cannot change what queued jobs will read.
        config = self.out.absolute() / ".snakemake" / "configs" / f"{digest(self.config)}.json"
        try:
            write_text(config, json.dumps(self.config, indent=2))
        except OSError as error:
            raise UserError(f"Cannot write to {self.out}: {error.strerror}.") from None
        command = [sys.executable, "-P", "-m", "snakemake", self.target]
        command += ["--configfile", str(config)]
        command += ["--snakefile", str(workflow_root() / "Snakefile")]
        command += ["--workflow-profile", str(workflow_root() / "profiles" / "default")]
        command += ["--directory", str(self.out.absolute()), "--nocolor"]
        if self.profile:
            command += ["--profile", _profile(self.profile)]
        elsewhere = self.profile or any(
            argument.partition("=")[0] in ("--profile", "--executor", "-e", "--jobs", "-j")
            for argument in self.arguments
        )
        if self.cores or not elsewhere:
            command += ["--cores", self.cores or "all"]
        return [*command, *self.arguments]


def _can_write(folder: Path) -> bool:
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return os.access(folder, os.W_OK)


def _with_logger(command: Sequence[str]) -> list[str]:
    """Snakemake heeds only the last `--logger`, so ours joins any that the user gave."""
    for at, argument in reversed(list(enumerate(command))):
        flag, _, name = argument.partition("=")
        if flag == "--logger":
            return [*command[:at], *_LOGGER, *name.split(), *command[at + 1 :]]
    return [*command, *_LOGGER]


def _profile(name: str) -> str:
    bundled = workflow_root() / "profiles" / name
    return str(bundled) if name in ("local", "slurm") and not Path(name).exists() else name


def _shows_output(argument: str) -> bool:
    joined_flags = argument[:1] == "-" and argument[1:].isalpha()  # such as -np
    return argument.partition("=")[0] in _SHOWS_OUTPUT or (joined_flags and "n" in argument)


@contextmanager
def _running(command: Sequence[str], **options: Any) -> Iterator[_Run]:
    """Start Snakemake, and wait for it after the block. It does not outlive this process."""
    received = []
    run = None

    def on_signal(number: int, _frame: object) -> None:
        # Go on waiting, so that Snakemake can cancel its jobs. Ctrl-C has reached it already.
        received.append(number)
        if run and number != signal.SIGINT:
            run.stop()

    # Set first: a script's `&` leaves SIGINT ignored, and Snakemake would inherit that.
    before = {each: signal.signal(each, on_signal) for each in (signal.SIGINT, signal.SIGTERM)}
    try:
        process = subprocess.Popen(command, **options)
        with watched(process) as stop:
            run = _Run(process, stop)
            if received:
                stop()
            yield run
            process.wait()
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
    if received:
        raise KeyboardInterrupt


def _follow(command: Sequence[str], log: Path, layout: Layout) -> tuple[int, Progress]:
    log.parent.mkdir(parents=True, exist_ok=True)
    progress = Progress(sys.stderr, layout)
    reading, writing = os.pipe()
    # Snakemake computes nothing, and sets the number of threads anew for each job.
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "SCREEN_TREX_EVENTS": str(writing)}
    options = {"env": environment, "pass_fds": [writing], "stderr": subprocess.STDOUT}
    changed, n_failures = None, 0
    with (
        closing(progress),
        open(reading) as events,
        open(writing, "w") as our_end,
        open(log, "ab") as output,
        _running(_with_logger(command), stdout=output, **options) as run,
    ):
        our_end.close()
        for line in events:
            if line.endswith("\n"):  # unless Snakemake was killed in the middle of it
                progress.read(line)
            if len(progress.failures) > n_failures and not changed:
                latest = next(reversed(progress.failures.values()))
                if changed := changed_input(latest, layout):
                    run.stop()  # every other job would fail too
            n_failures = len(progress.failures)
    if changed:
        raise changed
    return run.process.returncode, progress
