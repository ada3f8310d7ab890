"""The genotype kernels against NumPy, for each instruction set that this CPU has."""

import ctypes
import mmap
import os
import subprocess
import sys

import numpy as np
import pytest

from tests.trex_core.helpers import centred
from trex_core import PackedGenotypes
from trex_core.kernels import digits as packed_products
from trex_core.kernels.row_kernels import multiply_rows
from trex_core.matrices.matrix import PassRequest
from trex_core.util import jit


@pytest.mark.parametrize("n", [5, 255, 256, 1027, 70_001])
@pytest.mark.parametrize("missing", [0, 0.004, 0.03])
@pytest.mark.parametrize("look_up", [False, True])
def test_kernel_products(n, missing, look_up, monkeypatch):
    if look_up:
        monkeypatch.setattr(packed_products, "_DIGITS_FOR_LOOK_UP", 1)
        monkeypatch.setattr(packed_products, "_ROWS_FOR_LOOK_UP", 0)
    rng = np.random.default_rng(n)
    dosages = rng.binomial(2, rng.random(23), (n, 23)).astype(float)
    dosages[rng.random(dosages.shape) < missing] = np.nan
    samples = np.flatnonzero((rng.random(n) < 0.8) | (np.arange(n) < 2))
    rows = PackedGenotypes.from_dosages(dosages).packed.copy()
    rows[:, -1] |= 0x55 & -(1 << 2 * (n % 4 or 4))  # padding must not count
    kept = np.delete(np.arange(23), [0, 11])
    genotypes = PackedGenotypes([rows[:9], rows[9:9], rows[9:]], n, kept)
    np.testing.assert_equal(genotypes.to_dense(), dosages[:, kept])
    own = dosages[samples][:, kept]
    expected = centred(own)

    columns = genotypes.columns(samples)
    columns.append(np.arange(21))
    vectors = rng.standard_t(2, (3, len(samples)))
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    np.testing.assert_allclose(columns.decode(np.arange(21)), expected.T, atol=1e-12)
    np.testing.assert_allclose(columns.dot(vectors, slice(None)), vectors @ expected, atol=1e-11)
    gram = columns.cross(np.arange(5), slice(None))
    np.testing.assert_allclose(gram, expected.T[:5] @ expected, atol=1e-12 * n)

    tolerances = np.array([0.05, 1e-3, 1e-5])
    result = genotypes.run_pass([PassRequest(samples, vectors, tolerances)])[0]
    counts = [(own == value).sum(axis=0) for value in (0, 1, 2)] + [np.isnan(own).sum(axis=0)]
    np.testing.assert_equal(result.counts, counts)
    cosines = vectors @ expected / np.linalg.norm(expected, axis=0).clip(min=1e-9)
    assert (np.abs(result.cosines - cosines).max(axis=1) <= result.errors).all()
    assert (result.errors <= tolerances + 1e-6).all()


@pytest.mark.parametrize("value", [127.0, -127.0])
def test_kernel_sums_do_not_overflow(value):
    dosages = np.full((100_000, 1), 2.0)
    dosages[0] = 0
    columns = PackedGenotypes.from_dosages(dosages).columns(np.arange(100_000))
    columns.append(np.array([0]))
    vector = np.full((1, 100_000), value - np.sign(value) / 2)
    assert abs(columns.dot(vector, slice(None))[0, 0]) < 1e-6


@pytest.mark.parametrize("n", [3, 40, 1001])
def test_kernel_stays_inside_the_mapping(n):
    memory = mmap.mmap(-1, 4 * mmap.PAGESIZE)
    whole = np.frombuffer(memory, np.uint8)
    end = 3 * mmap.PAGESIZE
    guard = ctypes.c_void_p(whole.ctypes.data + end)
    assert ctypes.CDLL(None).mprotect(guard, ctypes.c_size_t(mmap.PAGESIZE), 0) == 0
    rows = whole[end - 30 * -(-n // 4) : end].reshape(30, -1)
    request = PassRequest(np.arange(n), np.eye(1, n), np.array([1e-3]))
    assert (PackedGenotypes(rows, n).run_pass([request])[0].counts[2] == n).all()


def test_kernel_uses_its_instruction_set():
    instruction = {"avx512vnni": "vpdpbusd", "avx2": "vpmaddubsw"}.get(jit.INSTRUCTION_SET)
    if instruction is None:
        pytest.skip("the portable kernel names no instruction")
    PackedGenotypes.from_dosages(np.eye(4)).columns(np.arange(4)).append(np.arange(4))
    # Code from the cache cannot be inspected.
    fresh = jit.numba.njit(multiply_rows.signatures[0], error_model="numpy")(multiply_rows.py_func)
    assert instruction in fresh.inspect_asm(fresh.signatures[0])


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(set(jit.instruction_sets()) - {jit.INSTRUCTION_SET}))
def test_other_instruction_sets(name):
    files = [__file__, os.path.join(os.path.dirname(__file__), "test_dosages.py")]
    command = [sys.executable, "-m", "pytest", "-q", *files, "-k", "test_kernel and not uses"]
    environment = os.environ | {"SCREEN_TREX_SIMD": name}
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
