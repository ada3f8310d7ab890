"""The constants that change results are gathered in policies, and each names its source."""

import ast
import re
import sys
from dataclasses import is_dataclass
from importlib import import_module
from itertools import pairwise
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ROOT / "trex_core", ROOT / "workflow" / "screen_trex"
MODULES = {
    f"{package.name}.policies.{path.stem}": path
    for package in PACKAGES
    for path in sorted(package.glob("policies/[!_]*.py"))
}


def unsourced(source):
    """The fields whose docstring lacks a meaning or a source."""
    for policy in ast.parse(source).body:
        if isinstance(policy, ast.ClassDef):
            for field, after in pairwise([*policy.body, None]):
                if isinstance(field, ast.AnnAssign | ast.Assign):
                    text = after.value.value if isinstance(after, ast.Expr) else ""
                    if not re.search(r"\S\s+Source: \S", text):
                        yield ast.unparse(field)


@pytest.mark.parametrize("name", MODULES)
def test_every_field_has_a_meaning_and_a_source(name):
    assert list(unsourced(MODULES[name].read_text(encoding="utf-8"))) == []


def test_a_field_without_a_source_is_found():
    source = "class P:\n a: int = 1\n 'A. Source: B.'\n b: int = 2\n 'B.'\n c: int = 3"
    assert list(unsourced(source)) == ["b: int = 2", "c: int = 3"]


@pytest.mark.parametrize("name", MODULES)
def test_a_policy_is_frozen_and_has_one_instance(name):
    things = vars(import_module(name)).values()
    policies = [each for each in things if isinstance(each, type) and is_dataclass(each)]
    assert policies
    for policy in policies:
        assert policy.__dataclass_params__.frozen
        assert [each for each in things if isinstance(each, policy)] == [policy()]


@pytest.mark.parametrize("name", MODULES)
def test_policies_import_only_the_standard_library(name):
    text = MODULES[name].read_text(encoding="utf-8")
    assert set(re.findall(r"^\s*(?:from|import) (\S+)", text, re.M)) <= sys.stdlib_module_names


def test_no_file_with_kernels_keeps_a_policys_value_in_a_global():
    """numba would freeze the value, and its cache would outlive a change of the policy."""
    instances = {
        name
        for module in MODULES
        for name, thing in vars(import_module(module)).items()
        if is_dataclass(thing)
    }
    texts = [path.read_text(encoding="utf-8") for each in PACKAGES for path in each.rglob("*.py")]
    assignments = [
        ast.unparse(statement)
        for text in texts
        if "@kernel" in text or "@intrinsic" in text
        for statement in ast.parse(text).body
        if isinstance(statement, ast.Assign | ast.AnnAssign)
    ]
    assert assignments
    assert [each for each in assignments if instances & set(re.findall(r"\w+", each))] == []
