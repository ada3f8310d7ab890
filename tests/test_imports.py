"""Imports point one way."""

import ast
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PACKAGE = ROOT / "workflow" / "screen_trex"

# A part of screen_trex may import itself, and the parts of the lines above its own.
LAYERS = [
    "errors version installation startup columns",
    "files extras",
    "tables results",
    "analysis",
    "inputs",
    "report simulation demo",
    "pipeline config_errors",
    "config",
    "jobs paper overrides",
    "launch",
    "cli",
]
HEIGHT = {part: height for height, line in enumerate(LAYERS) for part in line.split()}
# Holds only the first release's names for code that has moved up.
ALIAS = "screen_trex.pipeline.parsing"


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


def upward(package):
    found = []
    for module, imported in imports(package):
        if imported.startswith("screen_trex.") and module != ALIAS:
            own, other = module.split(".")[1], imported.split(".")[1]
            if imported.startswith(ALIAS) or (own != other and HEIGHT[other] >= HEIGHT[own]):
                found.append(f"{module} imports {imported}")
    return found


def test_screen_trex_imports_only_downward():
    parts = {path.relative_to(PACKAGE).with_suffix("").parts[0] for path in PACKAGE.rglob("*.py")}
    assert parts - {"__init__"} == set(HEIGHT), "give each part its place in LAYERS"
    assert upward(PACKAGE) == []


def test_an_upward_import_is_found(tmp_path):
    module = tmp_path / "screen_trex" / "pipeline" / "plan.py"
    module.parent.mkdir(parents=True)
    module.write_text("from screen_trex import files\ndef f():\n    from ..launch import failures")
    assert upward(module.parents[1]) == [
        "screen_trex.pipeline.plan imports screen_trex.launch.failures"
    ]


def test_trex_core_knows_nothing_of_the_workflow():
    used = {imported.partition(".")[0] for _, imported in imports(ROOT / "trex_core")}
    allowed = {"trex_core", "numpy", "numba", "llvmlite", "scipy", "threadpoolctl"}
    assert used - sys.stdlib_module_names <= allowed
