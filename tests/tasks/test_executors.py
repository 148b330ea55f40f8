import itertools
import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import pybqp
from pybqp._support.errors import Interrupted
from pybqp.marginals import Normal
from tests.tasks.instances import moments_qubo

PROBLEMS = [moments_qubo(n, n, sense=sense) for n in (3, 5, 7) for sense in ("max", "min")]
INFEASIBLE = pybqp.Problem.knapsack(np.eye(2), [1, 1], -1)


def local_client(workers):
    distributed = pytest.importorskip("distributed")
    return distributed.Client(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_port=0,
        set_as_default=False,
        silence_logs=50,
    )


@pytest.fixture(scope="module")
def client():
    """Two tests each lose a worker, and neither waits for it to come back."""
    with local_client(3) as started:
        yield started


@pytest.fixture(scope="module", params=["threads", "processes", "dask", "dask executor"])
def executor(request):
    if request.param == "dask":
        yield request.getfixturevalue("client")
    elif request.param == "dask executor":
        yield request.getfixturevalue("client").get_executor()
    elif request.param == "threads":
        with ThreadPoolExecutor(3) as pool:
            yield pool
    else:
        with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
            yield pool


@pytest.mark.parametrize("copula", ["independent", "extremal", lambda rng: rng.random()])
def test_values_do_not_depend_on_the_executor(executor, copula):
    here = pybqp.simulate(PROBLEMS[3], copula, 40, threads=1)
    assert (pybqp.simulate(PROBLEMS[3], copula, 40, 0, executor).values == here.values).all()


def test_values_do_not_depend_on_the_threads():
    one, three = (pybqp.simulate(PROBLEMS[4], samples=500, threads=count) for count in (1, 3))
    assert (one.values == three.values).all()


@pytest.mark.parametrize("task", ["bound", "evpi", pybqp.solve])
def test_a_batch_is_the_calls_in_order(executor, task):
    call = getattr(pybqp, task) if isinstance(task, str) else task
    results = pybqp.batch(iter(PROBLEMS), task, executor=executor, seed=3)
    assert [r.value for r in results] == [call(p, seed=3, threads=1).value for p in PROBLEMS]
    assert pybqp.verify(PROBLEMS[-1], results[-1])


def test_a_failure_names_its_problem_or_stays_in_the_list(executor):
    problems = [PROBLEMS[0], INFEASIBLE, PROBLEMS[1]]
    with pytest.raises(pybqp.InfeasibleError, match=r"problems\[1\]"):
        pybqp.batch(problems, "solve", executor=executor)
    results = pybqp.batch(problems, "solve", executor=executor, return_exceptions=True)
    assert list(map(type, results)) == [pybqp.Solution, pybqp.InfeasibleError, pybqp.Solution]


def test_an_oracle_that_fails_on_a_worker_raises_here():
    def oracle(c):
        return c > 0 if (c == 0).all() else 1 / 0

    with ThreadPoolExecutor(2) as pool, pytest.raises(ZeroDivisionError):
        pybqp.simulate(pybqp.Problem(linear=Normal(0, [1, 1]), oracle=oracle), executor=pool)


@pytest.mark.parametrize("task", ["simulate", "batch"])
def test_a_dask_worker_is_lost_on_the_way(client, task, tmp_path):
    """The first worker to meet a random draw ends its own process, with all that it holds."""
    flag = tmp_path / "lost"

    def oracle(c):
        import os

        if multiprocessing.parent_process() is not None and not flag.exists():
            flag.touch()
            os._exit(1)
        return c > 0

    def values(executor):
        problems = [pybqp.Problem(linear=Normal(k, [1, 2, 3]), oracle=oracle) for k in range(8)]
        if task == "batch":
            return [result.value for result in pybqp.batch(problems, executor=executor)]
        return pybqp.simulate(problems[0], samples=100, executor=executor).values.tolist()

    expected = values(None)
    assert not flag.exists()
    assert values(client) == expected
    assert flag.exists()


def test_ctrl_c_keeps_the_finished_results():
    def interrupt(_):
        raise KeyboardInterrupt

    problems = [*PROBLEMS[:2], pybqp.Problem(linear=[1.0], oracle=interrupt), PROBLEMS[2]]
    with pytest.raises(Interrupted) as stop:
        pybqp.batch(problems, "solve")
    assert [result.problem for result in stop.value.result] == PROBLEMS[:2]


def test_a_batch_of_simulations_and_of_nothing():
    (result,) = pybqp.batch(itertools.islice(PROBLEMS, 1), "simulate", samples=5, copula="rowwise")
    assert (result.samples, result.copula) == (5, "rowwise")
    assert pybqp.batch([]) == []


@pytest.mark.parametrize(
    ("change", "error", "words"),
    [
        ({"problems": PROBLEMS[0]}, TypeError, "a list of problems"),
        ({"problems": [PROBLEMS[0], "a.csv"]}, TypeError, r"problems\[1\] is a str"),
        ({"task": "verify"}, ValueError, "bound, solve"),
        ({"task": print}, ValueError, "bound, solve"),
        ({"executor": "dask"}, TypeError, "executor"),
        ({"tolerance": 0.1}, TypeError, "tolerance"),
    ],
)
def test_bad_input(change, error, words):
    with pytest.raises(error, match=words):
        pybqp.batch(**{"problems": PROBLEMS, "task": "solve"} | change)
