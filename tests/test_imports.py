"""Imports point one way."""

import ast
import sys
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = {
    "trex_core": ROOT / "trex_core",
    "screen_trex": ROOT / "workflow" / "screen_trex",
    "validation": ROOT / "validation",
}

# A part of a folder may import itself, and the parts before it.
ORDER = {
    "trex_core": "policies util _aliases kernels matrices regression likelihood path selectors "
    "by_chromosome relatives masks fine_mapping batch api numerics runtime stages released "
    "_public",
    "screen_trex": "_aliases version policies util records notices results trait_types qc inputs "
    "loci simulation demo report pipeline config linkage relatedness association fine_mapping "
    "stages cis analysis questions rare_variants outputs jobs released paper "
    "launch cli",
    "screen_trex.inputs": "common tables formats genotypes genes questions phenotypes "
    "rare_variants",
}
MOST_FILES = 16


def imports(package):
    """Each module's name, with each full name that it imports, inside functions too."""
    for path in sorted(package.rglob("*.py")):
        parts = path.relative_to(package.parent).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                level, module = getattr(node, "level", 0), getattr(node, "module", None)
                base = [*(parts[:-level] if level else ()), *([module] if module else [])]
                for alias in node.names:
                    yield ".".join(parts), ".".join([*base, alias.name])


def upward(package, folder):
    height = {part: at for at, part in enumerate([*ORDER[folder].split(), "__init__"])}
    found = []
    for module, imported in imports(package):
        if module.startswith(f"{folder}.") and imported.startswith(f"{folder}."):
            own, other = (each[len(folder) + 1 :].split(".")[0] for each in (module, imported))
            if height.get(other, len(height)) > height[own]:
                found.append(f"{module} imports {imported}")
    return found


def circle(package):
    edges = list(imports(package))
    graph = {module: set() for module, _ in edges}
    for module, imported in edges:
        graph[module] |= {imported, imported.rpartition(".")[0]} & graph.keys()
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return sorted(set(error.args[1]))
    return []


@pytest.mark.parametrize("folder", ORDER)
def test_folders_import_only_downward(folder):
    assert upward(PACKAGES[folder.partition(".")[0]], folder) == []


@pytest.mark.parametrize("name", PACKAGES)
def test_no_modules_import_each_other(name):
    assert circle(PACKAGES[name]) == []


def test_an_upward_import_and_a_circle_are_found(tmp_path):
    package = tmp_path / "screen_trex"
    for name, text in {
        "pipeline/plan.py": "from ..util import files\ndef f():\n    from ..launch import failures",
        "launch/failures.py": "from screen_trex.pipeline.plan import f",
    }.items():
        (package / name).parent.mkdir(parents=True)
        (package / name).write_text(text)
    assert upward(package, "screen_trex") == [
        "screen_trex.pipeline.plan imports screen_trex.launch.failures"
    ]
    assert circle(package) == ["screen_trex.launch.failures", "screen_trex.pipeline.plan"]


@pytest.mark.parametrize("name", PACKAGES)
def test_folders_stay_small(name):
    folders = [path.parent for path in PACKAGES[name].rglob("[!_]*.py")]
    assert {each.name for each in folders if folders.count(each) > MOST_FILES} == set()


def test_trex_core_knows_nothing_of_the_workflow():
    used = {imported.partition(".")[0] for _, imported in imports(PACKAGES["trex_core"])}
    allowed = {"trex_core", "numpy", "numba", "llvmlite", "scipy", "threadpoolctl", "filelock"}
    assert used - sys.stdlib_module_names <= allowed


def test_the_workflow_uses_the_core_through_its_interface():
    used = {imported.rpartition(".")[0] for _, imported in imports(PACKAGES["screen_trex"])}
    doors = {"trex_core", *(f"trex_core.{each}" for each in ("stages", "numerics", "runtime"))}
    # The tables of aliases share their import finder.
    assert {each for each in used if each.startswith("trex_core")} - doors == {
        "trex_core.util.aliases"
    }


@pytest.mark.parametrize("name", PACKAGES)
def test_only_the_aliases_lead_to_what_is_kept_for_earlier_releases(name):
    edges = imports(PACKAGES[name])
    assert [
        own for own, imported in edges if ".released" in imported and ".released" not in own
    ] == []


def test_validation_knows_nothing_of_the_benchmarks():
    used = {imported.partition(".")[0] for _, imported in imports(PACKAGES["validation"])}
    assert "screen_trex" in used and "benchmarks" not in used
