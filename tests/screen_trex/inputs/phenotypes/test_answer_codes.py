import numpy as np
import pytest

from screen_trex.inputs.phenotypes.answer_codes import suspect_codes

N = 2000
TRAITS = {
    "score": lambda rng: np.rint(rng.normal(14, 3, N)).clip(0),
    "days": lambda rng: rng.integers(0, 8, N),
    "yes or no": lambda rng: rng.integers(0, 2, N),
    "five steps": lambda rng: rng.integers(1, 6, N),
    "age": lambda rng: rng.integers(18, 86, N),
    "height": lambda rng: rng.normal(170, 8, N).round(1),
    "z": lambda rng: rng.normal(size=N),
    "change": lambda rng: np.rint(rng.normal(2, 2, N)),
    "agreement": lambda rng: rng.integers(-2, 3, N),
    "count": lambda rng: rng.negative_binomial(1, 0.2, N),
    "skewed": lambda rng: rng.lognormal(3, 1, N).round(),
    "often zero": lambda rng: rng.exponential(size=N) * (rng.random(N) < 0.3),
    "doublings": lambda rng: 2 ** rng.integers(0, 9, N),
}


@pytest.mark.parametrize("kind", TRAITS)
def test_real_values_are_no_codes(kind):
    found = [suspect_codes(1.0 * TRAITS[kind](np.random.default_rng(seed))) for seed in range(20)]
    assert not any(found)


@pytest.mark.parametrize(
    ("kind", "codes"),
    [
        ("score", [-1]),
        ("score", [-10, -3, -1]),
        ("days", [-1]),
        ("days", [-3, -2, -1]),
        ("days", [77, 99]),
        ("yes or no", [-818, -121]),
        ("five steps", [7, 9]),
        ("age", [97, 98, 99]),
        ("height", [0]),
        ("height", [-7, 999.9]),
        ("z", [-999, 99]),
        ("change", [-88]),
    ],
)
def test_codes_are_found_and_nothing_else(kind, codes):
    for rng in map(np.random.default_rng, range(20)):
        values = np.where(rng.random(N) < 0.04, rng.choice(codes, N), 1.0 * TRAITS[kind](rng))
        assert suspect_codes(values) == codes


def test_an_individuals_value_is_never_quoted():
    assert suspect_codes(np.array([*range(50, 90), 999, 999, 999, 1712.5])) == [999]
