"""Displayed numbers stay on the safe side, and displayed labels stay inert."""

import math

import numpy as np
import pytest

from pybqp._support.display import (
    at_least,
    at_most,
    exact,
    number,
    outward,
    percent,
    share,
    visible,
)
from tests.support import seeds


@pytest.mark.parametrize("seed", seeds(5))
def test_a_displayed_enclosure_contains_the_true_one_and_little_more(seed):
    """Only noise past the fifteenth digit is dropped."""
    rng = np.random.default_rng(seed)
    for _ in range(200):
        lower = rng.normal() * 10.0 ** rng.integers(-30, 30)
        upper = lower + abs(lower) * 10.0 ** rng.uniform(-12, 1)
        low, high = map(float, outward(lower, upper))
        assert -5e-15 <= (lower - low) / abs(lower) <= 1e-5
        assert -5e-15 <= (high - upper) / abs(upper) <= 1e-5


@pytest.mark.parametrize(
    ("shown", "expected"),
    [
        (number(-2249.436), "-2249.44"),
        (at_most(-2249.436), "-2249.43"),
        (at_least(2249.436), "2249.43"),
        (at_most(0.1 + 0.2), "0.3"),
        (at_most(123456789.25), "123456790"),
        (at_most(2.5000001e-12), "2.50001e-12"),
        (number(-0.0), "0"),
        (at_most(math.inf), "inf"),
        (exact(17212548.0), "17212548"),
        (exact(1234.567 + 1e-12), "1234.567"),
        (exact(1490 / 3), "496.667"),
        (percent(5e-8), "<0.0001%"),
        (percent(0.012001), "1.3%"),
        (share(0.9999), ">99%"),
        (share(0.0001), "<1%"),
        (share(1.0), "100%"),
    ],
)
def test_spelling(shown, expected):
    assert shown == expected


def test_ends_that_are_far_apart_or_infinite():
    assert outward(-math.inf, 3.0) == ("-inf", "3")
    assert outward(-1e308, 1e308) == ("-1e+308", "1e+308")


def test_control_characters_are_spelled_out_and_writing_is_kept():
    assert visible("a\x1b[2J\x9b\n\u202e\udcff") == r"a\x1b[2J\x9b\n\u202e\udcff"
    assert visible("Zürich\u00a0東京") == "Zürich\u00a0東京"
    assert visible("x" * 100, 10) == "xxxxxxx..."
