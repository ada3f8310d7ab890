import numpy as np
import pytest

from trex_core.fine_mapping.sharing import probability_shared


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("n_linked", "prior"), [(10, 2e-7), (5000, 5e-6)])
def test_the_probability_is_that_of_counting_every_configuration(seed, n_linked, prior):
    rng = np.random.default_rng(seed)
    first, second = np.exp(rng.uniform(0, rng.uniform(5, 15), (2, 30)))
    # Each trait has no cause, or one of the variants.
    weights = np.outer(np.append(1, 1e-4 * first), np.append(1, 1e-4 * second))
    weights[range(1, 31), range(1, 31)] = shared = prior * first * second
    overlap = first @ second / first.sum() / second.sum()
    found = probability_shared(overlap, n_linked, np.log(first.sum()), np.log(second.sum()))
    assert found == pytest.approx(shared.sum() / weights.sum())


def test_overwhelming_signals_do_not_overflow():
    factors = np.full(2, 1e5)
    assert probability_shared(np.array([1.0, 0.0]), 1, factors, factors).tolist() == [1, 0]
