"""After a kill or a full disk, the same command finishes with the same results."""

import json
import os
import re
import shutil
import signal
import subprocess
import time
from functools import partial

import psutil
import pytest
import yaml

from tests.imputed_files import ids, write_vcf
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
    assert re.findall(r"/(screen|trex)/(\w+)-\S+\.log", printed) == [
        ("screen", "one"),
        ("trex", "one"),
    ]
    assert "rule principal_components" not in printed
    run_steps(config | {"out": str(tmp_path / "fresh")})
    assert_same_results(out, tmp_path / "fresh")
    assert "Nothing to be done" in call(command, cwd=tmp_path)

    # `many` stays in the finished job that it shared with `one`, and a lost fit is made again.
    (described,) = out.glob("work/analyses/*/describe/*")
    written = described.stat().st_mtime_ns
    next(out.glob("work/analyses/*/fits/one-*")).unlink()
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(config | {"fine_mapping": ["many"]}))
    printed = call(command, cwd=tmp_path)
    assert re.findall(r"/(screen|describe)/(\w+)-\S+\.log", printed) == [
        ("screen", "one"),
        ("describe", "one"),
    ]
    assert described.stat().st_mtime_ns == written


# Python imports this as it starts. One trait's screen does not end by itself.
ENDLESS_JOB = """
import os, sys, time
def hook(name, arguments):
    if name == "open" and "/screen/.one-" in str(arguments[0]):
        open(os.path.join(os.path.dirname(__file__), "waiting"), "w").close()
        while not os.path.exists(os.path.join(os.path.dirname(__file__), "go on")):
            time.sleep(0.05)
sys.addaudithook(hook)
"""


@pytest.mark.parametrize(
    ("number", "more", "separate"),
    [(signal.SIGKILL, [], ""), (signal.SIGKILL, ["--", "-p"], "1"), (signal.SIGTERM, [], "")],
)
def test_snakemake_and_its_jobs_end_with_the_command(
    cohort, out, tmp_path, start, number, more, separate
):
    (tmp_path / "sitecustomize.py").write_text(ENDLESS_JOB)
    environment = start.keywords["env"] | {"SCREEN_TREX_SEPARATE_JOBS": separate}
    run = start(cohort.command(out, "--cores", "1", "--traits", "one", *more), env=environment)
    wait_for((tmp_path / "waiting").exists, run)
    started = psutil.Process(run.pid).children(recursive=True)
    try:
        run.send_signal(number)
        deadline = time.monotonic() + 60
        while any(map(is_alive, started)) and time.monotonic() < deadline:
            time.sleep(0.1)
        assert len(started) >= 3 and not list(filter(is_alive, started))
    finally:
        (tmp_path / "go on").touch()
        run.communicate()
    assert not written(out, "screen")


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_bed_that_is_overwritten_stops_the_run(cohort, out, expected, tmp_path, start):
    (tmp_path / "sitecustomize.py").write_text(ENDLESS_JOB)
    bed, command = cohort.folder / "g.bed", cohort.command(out, "--cores", "1")
    shutil.copy2(bed, tmp_path / "original.bed")
    run = start(command)
    wait_for((tmp_path / "waiting").exists, run)
    finished = written(out, "screen")
    cohort.dosages = cohort.dosages[::-1]
    cohort.save_genotypes()
    (tmp_path / "go on").touch()
    printed = run.communicate()[0]
    assert run.returncode == 1 and printed.count("Error:") == 1
    assert f"Error: {bed} was changed or removed during the run" in printed
    assert written(out, "screen") == finished and not (out / "summary.tsv").exists()

    shutil.copy2(tmp_path / "original.bed", bed)  # with its time, so that the results count again
    call(command)
    assert_same_results(out, expected)


def test_damaged_json_files_are_made_again(cohort, out):
    cohort.table["IID"] = ids(cohort.dosages.T)
    cohort.save_table()
    command = cohort.command(out, "--cores", "1", "--traits", "many")
    command[command.index("--genotypes") + 1] = write_vcf(cohort.folder / "v", cohort.dosages.T)
    call(command)
    loci = table(out, "loci")
    for pattern in ("work/*.json", "work/converted/**/*.json", "work/**/*.json"):
        paths = sorted(out.glob(pattern))
        for number, path in enumerate(paths):
            path.write_bytes(path.read_bytes()[: number % 2 * 20])
        assert call(command).count("was empty or cut short, and is made again") == len(paths) > 0
        assert all(json.loads(path.read_bytes()) for path in paths)
        assert table(out, "loci").equals(loci)
