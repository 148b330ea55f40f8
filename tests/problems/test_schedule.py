"""Schedules, against the list of all their chains."""

import dataclasses
import json
import pickle

import numpy as np
import pytest

import pybqp
from pybqp import Problem
from pybqp.marginals import Normal, Samples, Uniform
from tests.support import all_points, seeds

DIAMOND = [[], [0], [0], [1, 2]]


def network(rng, n):
    """Predecessors, with the activities in no helpful order and some listed twice."""
    order = rng.permutation(n)
    lists = [None] * n
    for k, activity in enumerate(order):
        lists[activity] = rng.choice(order[:k], rng.integers(min(k, 3) + 1)).tolist()
    return lists


def chains(lists):
    def ending_at(i):
        return [[*chain, i] for j in set(lists[i]) for chain in ending_at(j)] or [[i]]

    last = set(range(len(lists))).difference(*lists)
    return np.array([np.bincount(c, minlength=len(lists)) for i in last for c in ending_at(i)])


@pytest.mark.parametrize("seed", seeds(20))
def test_it_agrees_with_the_list_of_chains(seed, tmp_path):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(1, 10))
    lists, mean = network(rng, n), rng.integers(0, 9, n) * (1 if seed % 2 else 0.37)
    law, paths = Uniform(0.2 * mean, 1.8 * mean), chains(lists)
    problem = Problem.schedule(law, lists)
    listed = Problem(linear=law, oracle=lambda d: paths[(paths @ d).argmax()])
    worth = pybqp.evpi(problem)
    plan, bound = worth.plan, worth.bound
    assert plan.value == pytest.approx((paths @ mean).max()) == problem.evaluate(plan.x)
    assert bound.value == pytest.approx(pybqp.bound(listed).value, rel=3e-6)
    assert all(x in paths.tolist() for x in [plan.x.tolist(), *bound.solutions.tolist()])
    assert bound.persistence == pytest.approx(bound.probabilities @ bound.solutions, abs=1e-9)
    assert problem.n == n
    assert bound.R.shape == worth.sensitivity.shape == bound.sample(2)[0].shape == (n,)
    pybqp.write(worth, tmp_path / "saved.json")
    for copy in (
        worth,
        pybqp.read_result(tmp_path / "saved.json"),
        pickle.loads(pickle.dumps(worth)),
    ):
        assert pybqp.verify(copy.problem, copy)
        assert np.array_equal(copy.bound.solutions, bound.solutions)


def test_draws_are_solved_and_the_extremal_ones_reach_phi():
    rng = np.random.default_rng(1)
    lists, seen = network(rng, 9), rng.uniform(0, 9, (30, 9))
    problem, paths = Problem.schedule(Samples(seen), lists), chains(lists)
    assert pybqp.simulate(problem, "observed").values == pytest.approx((seen @ paths.T).max(axis=1))
    bound = pybqp.bound(problem)
    lengths = (bound.sample(4000) @ paths.T).max(axis=1)
    assert abs(lengths.mean() - bound.value) < 4 * lengths.std() / 4000**0.5


def test_two_activities_side_by_side():
    """Opposite draws of two uniforms on [0, 1] make the larger average 3/4."""
    problem = Problem.schedule([0.5, 0.5], [[], []]).with_noise("uniform", relative=1)
    bound = pybqp.bound(problem)
    assert [bound.value, *bound.persistence] == pytest.approx([0.75, 0.5, 0.5], abs=1e-3)
    assert repr(problem) == "Problem(kind='schedule', sense='max', n=2, terms=2, precedences=0)"


def test_the_model_is_plain_flow_rows():
    model = Problem.schedule([1, 2, 3, 4], DIAMOND)._model
    columns = np.sort(model.rows.matrix.toarray(), axis=0)
    assert ([-1, *[0] * (len(columns) - 2), 1] == columns.T).all()
    assert model.first.tolist() == [0, 1, 2, 3]


def test_verify_takes_whole_chains_only():
    lists = [[], [0], [0, 1], [1], []]
    problem, paths = Problem.schedule(np.zeros(5), lists), chains(lists).tolist()
    plan = pybqp.solve(problem)
    for x in all_points(5).tolist():
        forged = dataclasses.replace(plan, x=np.array(x))
        if x in paths:
            assert pybqp.verify(problem, forged)
        else:
            with pytest.raises(pybqp.VerificationError, match="breaks a constraint"):
                pybqp.verify(problem, forged)


def test_every_way_to_state_it():
    pd, nx = pytest.importorskip("pandas"), pytest.importorskip("networkx")
    names, days = ["aa", "bb", "cc", "dd"], [1, 2, 5, 3]
    partial = {"dd": ("cc", "bb"), "cc": "aa", "bb": {"aa"}}
    whole = {"aa": None, "bb": ["aa"], "cc": ["aa"], "dd": ["bb", "cc"]}
    graph = nx.DiGraph([("cc", "dd"), ("bb", "dd"), ("aa", "bb"), ("aa", "cc")])
    for problem in [
        Problem.schedule(days, DIAMOND, labels=names),
        Problem.schedule(days, list(whole.values()), labels=names),
        Problem.schedule(days, partial, labels=names),
        Problem.schedule(days, whole),
        Problem.schedule(dict(zip(names, days, strict=True)), partial),
        Problem.schedule(Normal(pd.Series(days, names), 1), pd.Series(partial)),
        Problem.schedule(pd.Series(days, names), pd.Series(DIAMOND)),
        Problem.schedule(pd.Series(days, names), graph),
    ]:
        assert pybqp.solve(problem).to_frame().x.to_dict() == {"aa": 1, "bb": 0, "cc": 1, "dd": 1}
        assert problem.evaluate({"dd": 1, "cc": 0, "bb": 1, "aa": 1}) == 6
    by_position = Problem.schedule(days, {3: [1, 2], 2: [0], 1: [0], 0: []})
    from_one = Problem.schedule(days, {1: [], 2: [1], 3: [1], 4: [2, 3]})
    assert (by_position.labels, from_one.labels) == (None, [1, 2, 3, 4])
    assert pybqp.solve(by_position).value == pybqp.solve(from_one).value == 9


@pytest.mark.parametrize(
    ("predecessors", "error", "message"),
    [
        (
            {"a": "b", "c": "b", "d": "c", "b": "d"},
            ValueError,
            ": 'b' before 'c' before 'd' before 'b'$",
        ),
        ({"c": "c"}, ValueError, "cycle.*: 'c' before 'c'$"),
        ({"c": "e"}, ValueError, "predecessor 'e' of 'c' is no activity"),
        ({"e": "c"}, ValueError, "key 'e'"),
        ([[], [], [], [4]], ValueError, "4 of 'd' .* positions from 0 to 3"),
        ([[], [-1], [], []], ValueError, "-1 of 'b'"),
        ([[], [0.5], [], []], ValueError, "0.5 of 'b'"),
        ([[], [], [True], []], ValueError, "True of 'c'"),
        ([[], [0]], ValueError, "each of 4 activities, not 2"),
        (None, TypeError, "list of lists"),
    ],
)
def test_bad_predecessors(predecessors, error, message):
    with pytest.raises(error, match=message):
        Problem.schedule([1, 2, 3, 4], predecessors, labels="abcd")


def test_bad_durations():
    with pytest.raises(ValueError, match="durations must be a vector"):
        Problem.schedule(np.eye(2), [[], []])
    with pytest.raises(ValueError, match="at least one activity"):
        Problem.schedule([], [])
    with pytest.raises(ValueError, match="2 labels for 1 variables"):
        Problem.schedule({"a": 1}, {}, labels="ab")
    with pytest.raises(ValueError, match="names 1 activities, but there are 2 durations"):
        Problem.schedule([1, 2], {"b": ["a"]})


def test_a_long_cycle_is_named_briefly():
    n = 20_000
    with pytest.raises(ValueError, match=r": 0 before 1 .* 29 before 19,970 others before 0$"):
        Problem.schedule(np.ones(n), [[(i - 1) % n] for i in range(n)])


def test_a_saved_schedule_is_checked(tmp_path):
    path = tmp_path / "project.json"
    pybqp.write(Problem.schedule([1, 2, 3, 4], DIAMOND), path)
    saved = json.loads(path.read_text())
    assert (saved["version"], saved["problem"]["after"]) == (2, [1, 2, 3, 3])
    saved["problem"]["after"][2] = 0
    path.write_text(json.dumps(saved))
    with pytest.raises(ValueError, match="0 before 1 before 0"):
        pybqp.read(path)
