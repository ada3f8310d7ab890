"""Every name of each release still works, and its calls select the same."""

import json
import re
import sys
from fnmatch import fnmatch
from pathlib import Path

import pytest

from screen_trex.config.resolving import read_config, resolve
from screen_trex.paper.config import resolve as resolve_paper
from tests.workflow.support import ROOT, SNAKEMAKE

pytestmark = pytest.mark.compatibility

# What no program could sensibly call, and has gone or takes other arguments.
PLUMBING = Path(__file__).with_name("plumbing.txt").read_text().split()


@pytest.fixture(scope="module")
def then_and_now(run_in, tmp_path_factory):
    def results(release, script):
        earlier = []
        for tree in (release, ROOT):
            file = tmp_path_factory.mktemp("answer") / "answer.json"
            run_in(tree, [sys.executable, Path(__file__).with_name(script), file, *earlier])
            earlier = [file]
            answer = json.loads(file.read_text())
            assert Path(answer["source"]).is_relative_to(tree)
            yield answer

    return lambda release, script: tuple(results(release, script))


@pytest.fixture(scope="module")
def offers(release, then_and_now):
    return then_and_now(release, "public_names.py")


def takes_the_same_calls(then, now):
    def positional(parameters):
        return [name for name, kind, _ in parameters if kind.startswith("POSITIONAL")]

    def required(parameters):
        return {name for name, _, needed in parameters if needed}

    return (
        positional(now)[: len(positional(then))] == positional(then)
        and {name for name, *_ in then} <= {name for name, *_ in now}
        and required(now) <= required(then)
    )


@pytest.fixture(scope="module")
def broken(offers):
    then, now = (offer["code"] for offer in offers)
    assert {"trex_core:screen", "trex_core:PackedGenotypes.from_dosages"} <= then.keys()
    assert {"screen_trex.pipeline.plan:Plan.load", "screen_trex.results:Results.loci"} & then.keys()
    return sorted(
        name
        for name, parameters in then.items()
        if name not in now or not takes_the_same_calls(parameters, now[name])
    )


def test_modules_functions_and_classes_take_the_same_calls(broken):
    assert [name for name in broken if not any(fnmatch(name, each) for each in PLUMBING)] == []


@pytest.mark.parametrize("kind", ["flags", "keys"])
def test_flags_and_config_keys_remain(offers, kind):
    then, now = (set(offer[kind]) for offer in offers)
    assert then and sorted(then - now) == []


def test_rule_names_remain(release, run_in):
    def rules(tree):
        command = [*SNAKEMAKE, "-s", tree / "Snakefile", "--list-rules"]
        printed = run_in(tree, [*command, "--config", "principal_components=2"])
        return set(re.findall(r"^([a-z_]+)(?: \(.*)?$", printed, re.M))

    assert {"all", "principal_components", "paper"} < rules(release) <= rules(ROOT)


@pytest.mark.parametrize("name", ["config", "paper", "paper-quick"])
def test_the_bundled_configs_still_mean_the_same(release, name):
    given = read_config(release / "config" / f"{name}.yaml")
    resolved = resolve(given)
    assert given and given.items() <= resolved.items()
    assert resolve_paper(resolved.get("paper")).keys() >= given.get("paper", {}).keys()


def test_trex_core_selects_the_same_for_a_seed(release, then_and_now):
    then, now = (answer["selections"] for answer in then_and_now(release, "selections.py"))
    assert {each["method"] for each in then if each["selected"]} == {
        "ordinary",
        "confidence",
        "trex",
    }
    assert now == [each | {"fdr": pytest.approx(each["fdr"], rel=1e-12)} for each in then]


def test_batches_kinship_and_fine_mapping_give_the_same(later_release, then_and_now):
    then, now = (each["answers"] for each in then_and_now(later_release, "batch_selections.py"))
    assert all(then.values())
    assert now == {
        name: pytest.approx(values, rel=1e-4, abs=1e-6, nan_ok=True)
        for name, values in then.items()
    }


def test_the_examples_of_its_manual_print_the_same(later_release, run_in):
    page = (later_release / "docs/python.md").read_text()
    code, printed = (
        "".join(re.findall(rf"```{kind}\n(.*?)```", page, re.S)) for kind in ("python", "text")
    )
    assert printed and run_in(ROOT, [sys.executable, "-c", code]) == printed
