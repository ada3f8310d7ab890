"""After a kill or a full disk, the same command finishes with the same results."""

import os
import re
import signal
import subprocess
from functools import partial

import psutil
import pytest
import yaml

from tests.workflow.support import (
    ROOT,
    SNAKEMAKE,
    assert_same_results,
    call,
    run_steps,
    table,
    wait_for,
)

pytestmark = pytest.mark.recovery


@pytest.fixture
def expected(cohort, tmp_path):
    run_steps(cohort.config(tmp_path / "expected"))
    return tmp_path / "expected"


# Python imports this as it starts. Forked jobs are so short that a test could miss them.
SLOW_JOBS = """
import os, sys, time
os.register_at_fork(after_in_child=lambda: time.sleep("--batch=one-" in " ".join(sys.argv)))
"""


@pytest.fixture
def start(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(SLOW_JOBS)
    return partial(
        subprocess.Popen,
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
    )


def job_of(run, step, trait):
    for process in psutil.Process(run.pid).children(recursive=True):
        try:
            words = process.cmdline()
        except psutil.NoSuchProcess:
            continue
        if step in words and any(word.startswith(f"--batch={trait}-") for word in words):
            return process
    return None


def written(out, step):
    return {path: path.stat().st_mtime_ns for path in out.glob(f"work/analyses/*/{step}/*.jsonl")}


def test_a_killed_job_stops_no_other_phenotype(cohort, out, expected, start):
    command = cohort.command(out, "--cores", "2")
    run = start(command)
    wait_for(lambda: job_of(run, "screen", "one"), run).kill()
    printed = run.communicate()[0]
    assert run.returncode == 1 and "Traceback" not in printed
    log = re.search(r"one: The job was killed.*\n +Log: (.*)", printed)[1]
    assert os.path.exists(log)
    assert list(table(out, "summary")["status"]) == ["resolved", "failed", "resolved"]

    before = written(out, "screen") | written(out, "trex")
    call(command)
    assert_same_results(out, expected)
    assert before.items() <= (written(out, "screen") | written(out, "trex")).items()


def test_a_killed_run_needs_no_unlocking_and_a_live_one_is_protected(cohort, out, expected, start):
    command = cohort.command(out, "--cores", "2")
    run = start(command)
    wait_for(lambda: job_of(run, "trex", "one"), run)
    os.killpg(run.pid, signal.SIGSTOP)
    try:
        (line,) = call(command, status=1).splitlines()
        assert line.startswith("Error: Another run is writing to")
    finally:
        os.killpg(run.pid, signal.SIGKILL)
        run.communicate()

    screens = written(out, "screen")
    call(command)
    assert_same_results(out, expected)
    assert written(out, "screen") == screens


# Kills Snakemake after a screen job has written its result, and before Snakemake hears of it.
KILL_AFTER_A_RESULT = """
import os, signal, sys
def hook(name, arguments):
    if name == "open" and "benchmarks/screen/" in str(arguments[0]):
        os.killpg(0, signal.SIGKILL)
sys.addaudithook(hook)
"""


def test_snakemakes_report_works_after_a_killed_and_resumed_run(cohort, out, tmp_path, start):
    (tmp_path / "sitecustomize.py").write_text(KILL_AFTER_A_RESULT)
    command = cohort.command(out, "--traits", "many", "--cores", "1")
    run = start(command)
    run.communicate()
    assert run.returncode == -signal.SIGKILL and written(out, "screen")
    call(command)
    assert any((out / ".snakemake" / "incomplete").iterdir())
    call([*command, "--", "--report", "snakemake.html"])
    assert "discoveries.tsv" in (out / "snakemake.html").read_text()


def test_a_run_in_a_scripts_background_can_be_stopped(cohort, out, start):
    run = start(
        cohort.command(out), preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_IGN)
    )
    wait_for(lambda: job_of(run, "screen", "one"), run)
    run.terminate()
    assert "Interrupted" in run.communicate()[0] and run.returncode == 130
    assert not (out / "summary.tsv").exists()


def test_a_full_disk(cohort, out, expected, start):
    out.mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=8m", "tmpfs", out]).returncode:
        pytest.skip("cannot mount a small file system")
    try:
        command = cohort.command(out, "--cores", "2")
        run = start(command)
        wait_for(lambda: job_of(run, "screen", "one"), run)
        with pytest.raises(OSError, match="No space"):
            (out / "filler").write_bytes(bytes(16_000_000))
        printed = run.communicate()[0]
        assert run.returncode == 1 and "disk is full" in printed and "Traceback" not in printed
        (out / "filler").unlink()
        call(command)
        assert_same_results(out, expected)
    finally:
        subprocess.run(["umount", "--lazy", out], check=True)


def test_a_mistake_that_only_a_job_can_find_gets_one_message(cohort, out):
    cohort.table.loc[1, "IID"] = cohort.table.loc[0, "IID"]
    cohort.save_table()
    printed = call(cohort.command(out), status=1)
    assert printed.count("Error:") == 1 and "person0000" in printed and "Traceback" not in printed


def test_plain_snakemake_redoes_only_what_changed(cohort, out, tmp_path):
    config = cohort.config(out, principal_components=2)
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(config))
    command = [*SNAKEMAKE, "--cores", "2", "-s", ROOT / "Snakefile", "--configfile", "config.yaml"]
    assert "Phenotypes:    3 (" in call(command, cwd=tmp_path)

    cohort.table["one"] = cohort.trait([300], seed=5)
    del cohort.table["none"]
    cohort.save_table()
    printed = call(command, cwd=tmp_path)
    assert re.findall(r"wildcards: batch=(\w+)", printed) == ["one", "one"]
    assert "rule principal_components" not in printed
    run_steps(config | {"out": str(tmp_path / "fresh")})
    assert_same_results(out, tmp_path / "fresh")
    assert "Nothing to be done" in call(command, cwd=tmp_path)
