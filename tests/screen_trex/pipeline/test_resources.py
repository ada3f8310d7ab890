from dataclasses import replace

import pytest

from screen_trex.pipeline.resources import Workload, estimate


@pytest.mark.parametrize("step", ["screen", "trex"])
@pytest.mark.parametrize("size", ["samples", "variants", "phenotypes"])
def test_memory_and_time_grow_with_the_work(step, size):
    load = Workload(samples=50_000, variants=100_000, phenotypes=4)
    larger = replace(load, **{size: 10 * getattr(load, size)})
    (memory, time), (more_memory, more_time) = estimate(step, load), estimate(step, larger)
    assert more_time > time
    # T-Rex takes a batch's phenotypes one after another.
    assert (more_memory > memory) == ((step, size) != ("trex", "phenotypes"))


def test_a_biobanks_screen_fits_an_ordinary_node():
    megabytes, minutes = estimate("screen", Workload(500_000, 800_000, phenotypes=16))
    assert megabytes < 16_000 and minutes < 12 * 60
