"""The settings that every computation shares."""

import math
import time

import pytest

from pybqp._runtime.run import Run, relative_gap


@pytest.mark.parametrize(
    ("name", "value"),
    [("tol", -1), ("tol", math.nan), ("tol", 1), ("time_limit", -1), ("threads", 0), ("seed", -1)],
)
def test_a_setting_out_of_range_is_named(name, value):
    with pytest.raises(ValueError, match=name):
        Run(**{name: value})


@pytest.mark.parametrize("name", ["tol", "time_limit", "threads", "seed", "progress"])
def test_a_setting_of_the_wrong_type_is_named(name):
    with pytest.raises(TypeError, match=name):
        Run(**{name: "2"})


def test_progress_is_reported_in_the_users_sense():
    seen = []
    Run(progress=seen.append, sign=-1).report(1.0, 4.0)
    assert (seen[0].lower, seen[0].upper, seen[0].gap) == (-4.0, -1.0, 0.75)


def test_an_interrupt_in_a_step_stops_the_whole_run():
    run = Run()
    run.step(1.0).interrupt()
    assert run.stopped()


def test_the_gap_of_a_point_is_zero_even_at_zero():
    assert relative_gap(0.0, 0.0) == 0


def test_entering_a_run_again_leaves_its_clock_alone():
    """The draws of `simulate` share one run, and each task gave it the whole limit afresh."""
    run = Run(time_limit=0.01)
    time.sleep(0.02)
    with run:
        assert run.stopped()
