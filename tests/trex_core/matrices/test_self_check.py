import numpy as np
import pytest

from screen_trex.jobs import kernels
from screen_trex.pipeline.layout import Layout
from trex_core.kernels import digits
from trex_core.kernels.self_check import WrongKernel, check_kernels
from trex_core.util import jit

needs_a_fallback = pytest.mark.skipif(jit.INSTRUCTION_SET == "portable", reason="it is the last")


@pytest.fixture(autouse=True)
def unknown_cpu(tmp_path, monkeypatch):
    monkeypatch.setenv("SCREEN_TREX_CACHE", str(tmp_path))
    monkeypatch.setattr(jit, "CACHE_FOLDER", jit._cache_folder(jit.INSTRUCTION_SET))


def spoil(monkeypatch, field="values", dosages=False):
    right = digits.multiply_rows

    def wrong(addresses, coded, *others):
        right(addresses, coded, *others)
        if bool(coded) == dosages:
            np.ravel(getattr(others[-1], field))[-1] += 1

    monkeypatch.setattr(digits, "multiply_rows", wrong)


def test_a_right_kernel_is_checked_once(monkeypatch):
    check_kernels(imputed=True)
    monkeypatch.setattr(digits, "multiply_rows", None)
    check_kernels(imputed=True)
    assert jit._choose_instruction_set() == (jit.INSTRUCTION_SET, jit.CACHE_FOLDER, [])


@needs_a_fallback
@pytest.mark.parametrize("dosages", [False, True])
@pytest.mark.parametrize("field", ["values", "counts", "missing_sums"])
def test_one_wrong_number_turns_later_processes_to_the_next_kernel(monkeypatch, field, dosages):
    spoil(monkeypatch, field, dosages)
    with pytest.raises(WrongKernel) as raised:
        check_kernels(imputed=True)
    with pytest.warns(RuntimeWarning, match="failed its check"):
        assert jit._choose_instruction_set()[0] == raised.value.fallback != jit.INSTRUCTION_SET


@needs_a_fallback
def test_a_job_starts_again_with_the_next_kernel_and_leaves_a_warning(tmp_path, monkeypatch):
    spoil(monkeypatch)
    layout, taken = Layout(tmp_path), []
    monkeypatch.setattr(
        kernels.subprocess, "call", lambda _, env: taken.append(env["SCREEN_TREX_SIMD"])
    )
    with pytest.raises(SystemExit):
        kernels.with_checked_kernels(layout, pytest.fail)
    assert taken == [WrongKernel().fallback]
    assert f"Warning: The {jit.INSTRUCTION_SET} genotype kernel" in kernels.kernel_warnings(layout)
