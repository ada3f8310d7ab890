"""Inputs that change during a run, and intermediate files that are damaged."""

import os
import sys

import pytest

from screen_trex.config.resolving import resolve
from screen_trex.jobs import __main__ as jobs
from screen_trex.jobs import prepare
from screen_trex.pipeline.input_watch import require_unchanged_inputs
from screen_trex.pipeline.layout import Layout
from screen_trex.pipeline.planner import make_plan
from screen_trex.pipeline.repair import discard_damaged
from screen_trex.util.errors import UserError
from screen_trex.util.files import read_json, write_json, write_text

KEY = "0123456789abcdef"


@pytest.fixture
def plan(cohort, out):
    made = make_plan(resolve(cohort.config(out)), Layout(out))
    made.save()
    return made


def make_newer(path):
    os.utime(path, (0, path.stat().st_mtime + 0.001))


@pytest.mark.parametrize("change", [make_newer, os.unlink])
def test_a_step_minds_only_the_files_that_it_depends_on(cohort, plan, change):
    change(cohort.folder / "traits.tsv")
    require_unchanged_inputs(plan, "screen")
    with pytest.raises(UserError, match=r"traits\.tsv was changed or removed"):
        require_unchanged_inputs(plan, "prepare_phenotypes")
    change(cohort.folder / "g.bed")
    with pytest.raises(UserError, match=r"g\.bed was changed or removed"):
        require_unchanged_inputs(plan, "screen")


def test_a_job_keeps_nothing_that_it_wrote_after_the_change(cohort, plan, out, monkeypatch):
    def step(layout):
        write_text(out / "before", "")
        make_newer(cohort.folder / "g.bed")
        write_text(out / "after", "")

    monkeypatch.setattr(prepare, "prepare_genotypes", step)
    monkeypatch.setattr(sys, "argv", ["jobs", "prepare_genotypes", str(out)])
    monkeypatch.setattr(os, "environ", dict(os.environ))
    for kept in ({"work", "before"}, {"work"}):  # the second job does not start
        with pytest.raises(UserError, match=r"g\.bed was changed"):
            jobs.load()[1]()
        assert set(os.listdir(out)) == kept
        (out / "before").unlink(missing_ok=True)


@pytest.mark.parametrize("content", [b"", b'{"format_version": 1, "ba', bytes(9), b"[]", b"{}"])
def test_a_damaged_json_file_is_named_with_a_remedy(tmp_path, content):
    (tmp_path / "run.json").write_bytes(content)
    with pytest.raises(UserError, match=r"run\.json is empty, cut short .* Delete it"):
        read_json(tmp_path / "run.json")


def test_only_our_own_damaged_files_are_discarded(out):
    layout = Layout(out)
    whole = [layout.plan, layout.relatedness / KEY / "manifest.json"]
    damaged = [layout.triage, layout.linkage / f"{KEY}.json"]
    damaged += [layout.genotypes / KEY / "samples.json"]
    dependent = [layout.stamps / KEY, layout.genotypes / KEY / "manifest.json"]
    users = [layout.work / "mine.json", layout.work / "notes" / "manifest.json"]
    for path in whole + dependent:
        write_json(path, {})
    for path in damaged + users:
        write_text(path, "{")
    assert discard_damaged(layout) == sorted(damaged)
    assert {path for path in out.rglob("*") if path.is_file()} == {*whole, *users}
