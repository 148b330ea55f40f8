"""The mixture of a network's points: what it gives, and what `verify` accepts of it."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import pybqp
from pybqp._certificates.flow import Flow
from pybqp._core import network
from pybqp._verify.flow_mixture import flow_shares
from tests.solver import network_cases as cases
from tests.support import all_points, seeds


def random_flow(rng, n=9, nodes=6):
    """Any tree, any arcs and any means; and the matrix of its cuts."""
    parents = np.r_[0, rng.integers(0, np.arange(1, nodes))].astype(np.int32)
    tails, heads = rng.integers(0, nodes, (2, n), np.int32)
    within = np.eye(nodes)
    for v in range(nodes - 1, 0, -1):
        within[parents[v]] += within[v]
    on = np.where(rng.random(n) < 0.5, rng.integers(0, 5, n) / 4, rng.random(n))
    return Flow(on, tails, heads, parents), within[:, tails] - within[:, heads]


def rounded_cuts(flow, cuts):
    return LinearConstraint(cuts, np.floor(cuts @ flow.on), np.ceil(cuts @ flow.on))


def model_of(rows, pairs=None):
    return pybqp.Problem(pairs, linear=np.ones(rows.A.shape[1]), constraints=rows)._model


@pytest.mark.parametrize("seed", seeds(20))
def test_every_way_to_points_rounds_each_cut_and_keeps_the_mean(seed):
    rng = np.random.default_rng(seed)
    flow, cuts = random_flow(rng)
    count = int(rng.integers(1, 70))
    listed, drawn = flow.listed(), flow.draw(4000, rng)
    stratified = network.stratified(flow, count, seed)
    for points in listed.points, drawn, stratified:
        assert cases.keeps(rounded_cuts(flow, cuts), points).all()
    assert (listed.probabilities > 0).all()
    assert listed.probabilities.sum() == 1
    assert len(listed.points) <= len(flow.on) + len(flow.parents)
    assert np.array_equal(listed.probabilities @ listed.points, flow.on)
    assert (np.abs(drawn.mean(axis=0) - flow.on) <= 5 * np.sqrt(flow.on / 4000)).all()
    assert len(stratified) == count
    assert (np.abs(stratified.sum(axis=0) - count * flow.on) < 1).all()


def star(on, tails, heads):
    ends = np.array([tails, heads], np.int32)
    return Flow(np.array(on), *ends, np.zeros(ends.max() + 1, np.int32))


TRACE = 2.0**-13


@pytest.mark.parametrize(
    "flow",
    [
        pytest.param(
            star([0.75, 0.25, 0.5, 0.25, 0.75, 0.125], [1, 1, 2, 2, 3, 0], [2, 3, 3, 4, 4, 0]),
            id="a path is walked",
        ),
        pytest.param(
            star([0.5] * 6, [1, 1, 2, 2, 3, 4], [3, 4, 3, 4, 5, 5]), id="two units are not"
        ),
        pytest.param(
            star(
                np.ravel([np.roll([0.5, 0.5 - TRACE, TRACE], k) for k in range(3)]),
                np.repeat([1, 2, 3], 3),
                np.tile([4, 5, 6], 3),
            ),
            id="traces are set apart",
        ),
    ],
)
def test_the_quick_ways_to_draw_keep_the_cuts_and_the_mean(flow):
    size = 400_000
    drawn = flow.draw(size, np.random.default_rng(0))
    cuts = cases.incidence(flow.tails, flow.heads, len(flow.parents))
    assert cases.keeps(rounded_cuts(flow, cuts), drawn).all()
    assert (np.abs(drawn.mean(axis=0) - flow.on) <= 4 * np.sqrt(flow.on / size)).all()


def test_verify_accepts_a_row_only_if_every_rounding_keeps_it():
    accepted = 0
    for seed in seeds(150):
        rng = np.random.default_rng(seed)
        flow, cuts = random_flow(rng, n=6, nodes=4)
        rows = rounded_cuts(flow, cuts)
        assert np.array_equal(flow_shares(model_of(rows), flow)[0], flow.on)
        points = all_points(6)
        points = points[cases.keeps(rows, points) & (np.abs(points - flow.on) < 1).all(axis=1)]
        extra = cuts[rng.integers(4)] * rng.choice([1, -2]) + (rng.random(6) < 0.15)
        upper = np.ceil(extra @ flow.on) - rng.integers(2)
        more = LinearConstraint(
            np.r_[cuts, [extra]], np.r_[rows.lb, -np.inf], np.r_[rows.ub, upper]
        )
        try:
            flow_shares(model_of(more), flow)
        except pybqp.VerificationError:
            continue
        accepted += 1
        assert (points @ extra <= upper).all()
    assert 0 < accepted < len(seeds(150))


def one_of_three():
    nodes = np.array([[1, 1, 1], [0, 0, 0]], np.int32)
    flow = Flow(np.array([0.5, 0.25, 0.25]), *nodes, np.zeros(2, np.int32))
    return flow, LinearConstraint(np.ones((1, 3)), 1, 1)


@pytest.mark.parametrize(
    ("field", "value", "message"),
    [
        ("on", [0.5, 0.25, 0.25 + 2.0**-53], "breaks a constraint"),
        ("on", [0.5, 0.25, 0.25 - 2.0**-53], "breaks a constraint"),
        ("on", [0.5, 0.25, 0.25 + 2.0**-54], "multiples"),
        ("on", [1.5, -0.25, -0.25], "not probabilities"),
        ("on", [np.nan, 0.25, 0.25], "not probabilities"),
        ("on", [0.5, 0.5], "another number"),
        ("tails", [1, 1, 0], "does not follow"),
        ("tails", [1, 1, 2], "do not fit"),
        ("heads", [0, 0, 1], "does not follow"),
        ("heads", [0, 0, -1], "do not fit"),
        ("parents", [0, 1], "do not fit"),
    ],
)
def test_verify_refuses_a_changed_flow(field, value, message):
    flow, rows = one_of_three()
    flow_shares(model_of(rows), flow)
    with pytest.raises(pybqp.VerificationError, match=message):
        flow_shares(model_of(rows), replace(flow, **{field: np.array(value)}))


def test_a_flow_proves_nothing_about_a_pair():
    flow, rows = one_of_three()
    model = model_of(rows, np.eye(3, k=1))
    with pytest.raises(pybqp.VerificationError, match="pair"):
        flow_shares(model, flow)
    with pytest.raises(ValueError, match="together"):
        flow.chances(model)


def test_a_damaged_flow_gives_no_points():
    flow = replace(one_of_three()[0], tails=np.array([1, 1, 7]))
    with pytest.raises(ValueError, match="not a flow"):
        flow.draw(1, np.random.default_rng(0))


def test_a_large_flow_is_drawn_from_but_not_listed():
    n = 40_000
    flow = Flow(
        np.full(n, 0.25), np.ones(n, np.int32), np.zeros(n, np.int32), np.zeros(2, np.int32)
    )
    assert (flow.draw(3, np.random.default_rng(0)).sum(axis=1) == n // 4).all()
    with pytest.raises(MemoryError, match="`sample` draws"):
        flow.listed()
