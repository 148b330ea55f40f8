"""Every task, and the command, says which rules conflict."""

import pytest

import pybqp
from pybqp._cli import main

PROBLEM = pybqp.Problem.knapsack({"a": 3, "b": 2, "c": 1}, [2, 2, 1], 3).with_noise("normal", 0.2)
REASON = "constraints. These 3 conflict, though any 2 of them can hold: the capacity of 3; "


@pytest.mark.parametrize("task", ["solve", "bound", "evpi", "simulate"])
@pytest.mark.parametrize("problem", [PROBLEM, pybqp.Scenarios([PROBLEM, PROBLEM], [0.5, 0.5])])
def test_a_task_names_the_conflict_once(task, problem):
    with pytest.raises(pybqp.InfeasibleError) as caught:
        getattr(pybqp, task)(problem=problem.fix({"a": 1, "b": 1, "c": 0}))
    assert str(caught.value).endswith(f"{REASON}a = 1; b = 1")


def test_the_command_quotes_its_options(tmp_path, capfd):
    pybqp.write(PROBLEM, path := str(tmp_path / "problem.json"))
    assert main(["evpi", path, "--with", "a", "--with", "b", "--without", "c"]) == 1
    assert f"{REASON}--with a; --with b" in capfd.readouterr().err
