"""`read` returns saved scenarios, and names what is wrong with a broken file."""

import json

import pytest

import pybqp
from pybqp import Scenarios


@pytest.fixture
def path(tmp_path):
    problems = [pybqp.Problem.knapsack(values, [2, 3], 3) for values in ([8, 0], [0, 4])]
    pybqp.write(Scenarios(problems, [0.25, 0.75], names=["up", (1, 2)]), tmp_path / "world.json")
    return tmp_path / "world.json"


def test_scenarios_read_back_and_options_apply_in_every_state(path):
    assert pybqp.read(path).names == ["up", (1, 2)]
    assert pybqp.evpi(pybqp.read(path)).value == pytest.approx(2)
    assert pybqp.solve(pybqp.read(path, capacity=5)).value == 5


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"probabilities": [0.5]}, "2 entries"),
        ({"probabilities": [0.5, 0.6]}, "add up to 1"),
        ({"names": ["up", "up"]}, "twice"),
        ({"problems": [{"kind": "scenarios"}]}, r"problems\[0\]\.kind"),
        ({"weights": [1]}, "unknown"),
    ],
)
def test_broken_scenarios_are_refused(path, change, message):
    document = json.loads(path.read_text())
    document["problem"] |= change
    path.write_text(json.dumps(document))
    with pytest.raises(ValueError, match=message):
        pybqp.read(path)
