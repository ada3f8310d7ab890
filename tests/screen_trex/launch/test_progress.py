"""What the user is told, given events as Snakemake and its SLURM plugin log them."""

import io
import json

import pytest

from screen_trex.config.resolving import resolve
from screen_trex.launch import progress as progress_module
from screen_trex.launch.failures import explain, record_dead_jobs
from screen_trex.launch.progress import Progress
from screen_trex.launch.snakemake import _with_logger
from screen_trex.launch.tally import Tally
from screen_trex.pipeline.layout import Layout
from screen_trex.pipeline.planner import make_plan
from screen_trex.pipeline.resources import Needs
from tests.workflow.support import Cohort

REFUSED = (
    "SLURM sbatch failed. The error message was 'sbatch: error: QOSMaxWallDurationPerJobLimit\n"
    "sbatch: error: Batch job submission failed: Job violates accounting/QOS policy'.\n"
    "    sbatch call:\n        sbatch --parsable -t 900\nFor further error details see the log."
)
TIMED_OUT = "SLURM-job '7' failed, SLURM status is: 'TIMEOUT'. Reason: None."


@pytest.fixture
def plan(tmp_path):
    config = resolve(Cohort.create(tmp_path).config(tmp_path / "out", null_controls=1))
    made = make_plan(config, Layout(config["out"]))
    made.save()
    return made


def event(kind, **fields):
    return json.dumps({"event": kind, **fields})


def started(rule, job, batch="all"):
    return event("job_info", rule_name=rule, jobid=job, log=[f"logs/{rule}/{batch}.log"])


def failed(rule, job, message, batch="all"):
    logs = [f"logs/{rule}/{batch}.log", "slurm/7.log"]
    return event("job_error", rule_name=rule, jobid=job, rule_msg=message, log=logs)


def feed(progress, *lines):
    for line in lines:
        progress.read(line)
    return progress


def test_refused_jobs_share_one_reason_and_fail_no_phenotype(plan):
    progress = Progress(io.StringIO())
    for job, batch in [*enumerate(plan.batches)] * 2:
        feed(progress, started("screen", job, batch), failed("screen", job, REFUSED, batch))
    assert not record_dead_jobs(progress, plan.layout)
    message = explain(progress, plan.layout, plan.layout.logs)
    assert message.count("QOSMaxWallDurationPerJobLimit sbatch: error: Batch job") == 1
    assert "killed" not in message and "Log:" not in message and "--parsable" not in message


def test_a_refused_retry_does_not_hide_that_the_job_ran(plan):
    attempts = [failed("warm_up", 1, message) for message in (TIMED_OUT, REFUSED, REFUSED)]
    message = explain(feed(Progress(io.StringIO()), *attempts), plan.layout, plan.layout.logs)
    assert "killed" in message and "refused the retry: sbatch: error: QOSMaxWall" in message


def test_a_job_that_ran_out_of_time_names_its_cap(plan):
    terminal = io.StringIO()
    progress = Progress(terminal)
    plan.config["max_runtime"] = 5
    needs = Needs(plan, warn=lambda line: progress.read(event(None, message=line)))
    needs.minutes("small")(None, 1, "warm_up")
    assert "max_runtime" in terminal.getvalue()
    feed(progress, failed("warm_up", 1, TIMED_OUT))
    message = explain(progress, plan.layout, plan.layout.logs)
    assert "TIMEOUT" in message and "max_runtime" in message


def test_the_line_counts_phenotypes_with_those_of_an_earlier_run(plan, monkeypatch):
    clock = [0]
    monkeypatch.setattr(progress_module.time, "monotonic", lambda: clock[0])
    earlier, first, second, _ = plan.batches
    plan.result("screen", earlier).parent.mkdir(parents=True)
    plan.result("screen", earlier).touch()
    terminal = io.StringIO()
    progress = feed(Progress(terminal, plan.layout), started("screen", 1, first))
    clock[0] = 300
    feed(progress, event("job_finished", job_id=1), started("screen", 2, second))
    assert terminal.getvalue().splitlines() == [
        "[0:00] Screen: 1 of 3 phenotypes, 0 of 1 null controls. Running: screen",
        "[5:00] Screen: 2 of 3 phenotypes, 0 of 1 null controls, about 10 min left. "
        "Running: screen",
    ]


@pytest.mark.parametrize("given", [["--logger", "theirs"], ["--logger=theirs"]])
def test_a_users_logger_runs_beside_ours(given):
    command = _with_logger(["snakemake", *given, "-k"])
    assert command == ["snakemake", "--logger", "screen-trex", "theirs", "-k"]


def test_the_time_left_allows_for_jobs_that_run_side_by_side():
    tally = Tally({str(job): ["a", "b"] for job in range(300)}, finished=[])
    for job in range(100):
        tally.start(str(job), now=0)
    tally.finish("0", now=3600)
    # The first wave is as good as done, and two more follow.
    assert tally.describe(now=3600) == "2 of 600 phenotypes, about 2.0 h left"
