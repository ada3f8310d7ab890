"""Keeps a job from using a genotype kernel that is wrong on its node's CPU."""

from __future__ import annotations

import os
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

from screen_trex.inputs.common.store import MANIFEST, read_manifest
from screen_trex.pipeline.layout import Layout
from screen_trex.pipeline.plan import Plan
from screen_trex.util.errors import UserError
from screen_trex.util.files import DIGEST_GLOB, digest, write_text

from .handover import ADDRESS_VARIABLE


def with_checked_kernels(layout: Layout, step: Callable[[], None]) -> None:
    """Run the step, or if the kernel is wrong, the whole job in a process with the next one."""
    from trex_core.runtime import REJECTIONS, WrongKernel, check_kernels

    for warning in filter(None, REJECTIONS):
        _keep(layout, warning)
    try:
        check_kernels(_has_dosages(layout))
        step()
    except WrongKernel as wrong:
        if not wrong.fallback:
            raise UserError(str(wrong)) from None
        _keep(layout, str(wrong))
        environment = os.environ | {"SCREEN_TREX_SIMD": wrong.fallback, ADDRESS_VARIABLE: ""}
        command = [sys.executable, "-m", "screen_trex.jobs", *sys.argv[1:]]
        sys.exit(subprocess.call(command, env=environment))


def kernel_warnings(layout: Layout) -> str:
    """A line for each kernel that this folder's jobs had to do without."""
    paths = sorted(_folder(layout).glob(DIGEST_GLOB))
    return "".join(f"Warning: {path.read_text(encoding='utf-8')}\n" for path in paths)


def _folder(layout: Layout) -> Path:
    return layout.work / "kernel_warnings"


def _keep(layout: Layout, warning: str) -> None:
    write_text(_folder(layout) / digest(warning), warning)


def _has_dosages(layout: Layout) -> bool:
    """False until the genotypes are prepared: the warm-up waits for no other job."""
    try:
        folder = Plan.load(layout).genotypes
    except FileNotFoundError:
        return False
    return (folder / MANIFEST).exists() and bool(read_manifest(folder).get("dosages"))
