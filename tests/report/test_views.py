"""Pages, notebook cells, plots and frames, for ordinary results and for awkward ones."""

import io
import re

import numpy as np
import pytest

import pybqp
from pybqp._report import items, page
from pybqp.marginals import Normal, Uniform
from tests.support import REFERENCE

PROBLEMS = {
    "empty": lambda: pybqp.Problem(np.zeros((0, 0))),
    "certain": lambda: pybqp.Problem([[1.0, -3], [0, 2]]),
    "zero": lambda: pybqp.Problem(np.zeros((2, 2))),
    "tiny": lambda: pybqp.Problem(Normal(1e-12 * (2 * np.eye(3) - 1), 1e-12), sense="min"),
    "shifted": lambda: pybqp.Problem(Normal(2 * np.eye(3) - 1, 1), offset=1e15),
    "cut": lambda: pybqp.Problem.max_cut(Uniform(0, np.ones((4, 4)))),
    "spins": lambda: pybqp.Problem.ising(Normal(np.ones((3, 3)), 1), [1, 0, -1]),
    "odd labels": lambda: pybqp.Problem(
        linear=Uniform(-1, np.full(3, 2)), labels=[r"$\frac{$", ("<b>", 1), 7]
    ),
}


@pytest.fixture(scope="module")
def worth():
    return pybqp.evpi(pybqp.read(REFERENCE / "portfolio.csv", capacity=300))


@pytest.fixture(scope="module", params=PROBLEMS)
def results(request):
    problem = PROBLEMS[request.param]()
    proven, stopped = pybqp.evpi(problem), pybqp.evpi(problem, time_limit=0)
    simulation = pybqp.simulate(problem, samples=1 if request.param == "cut" else 5)
    return [proven, proven.bound, proven.plan, stopped, stopped.bound, stopped.plan, simulation]


def test_html_has_no_missing_number_and_no_markup_from_labels(results):
    for result in results:
        views = [result._repr_html_(), page(result, "name", [])]
        assert not re.search(r"\b(nan|inf|None)\b|<b>", "".join(views))


def test_plots_draw(results):
    figure = pytest.importorskip("matplotlib.figure").Figure(dpi=20)
    for result in results[:3] + results[-1:]:
        ax = figure.add_subplot()
        assert result.plot(ax) is ax
        assert ax.get_title()
    figure.savefig(io.BytesIO())


def test_frames_have_a_row_for_each_item_or_draw(results):
    pytest.importorskip("pandas")
    *rest, simulation = results
    assert all(list(r.to_frame().index) == list(r.problem._names) for r in rest)
    assert list(simulation.to_frame()["value"]) == list(simulation.values)


def test_a_frame_holds_a_copy_of_the_result(worth):
    pytest.importorskip("pandas")
    frame = worth.to_frame()
    assert frame.loc["Fleet tracking", "x"] == 1
    assert list(frame["persistence"]) == list(worth.bound.persistence)
    frame.iloc[:, :] = 0
    assert worth.plan.x.sum() == 4


def test_the_plot_of_a_bound_ends_at_its_enclosure(worth):
    ax = worth.bound.plot(pytest.importorskip("matplotlib.figure").Figure().add_subplot())
    ends = {line.get_label(): line.get_ydata()[-1] for line in ax.lines}
    assert ends == {"lower": worth.bound.lower, "upper": worth.bound.upper}


def test_the_notebook_view_states_the_result(worth):
    assert "631.552, proven tight" in worth.bound._repr_html_()


def test_a_page_lists_every_item_of_a_middling_problem_and_stays_small_on_a_large_one():
    def page_of(n):
        low, labels = np.linspace(-2, 1, n), [f"item {k}" for k in range(n)]
        return page(pybqp.evpi(pybqp.Problem(linear=Uniform(low, low + 1), labels=labels)), "", [])

    assert len(set(re.findall(r"item \d+", page_of(200)))) == 200
    assert len(page_of(20_000)) < 200_000


def test_a_choice_is_safe_only_where_the_plan_and_persistence_agree():
    persistence = np.array([0.9, 0.95, 0.1, 0.5, 0.05, 1.0])
    groups = items.groups(persistence, np.array([1, 0, 1, 1, 0, 1]))
    assert [list(group) for group in groups] == [[5, 0], [1, 2, 3], [4]]


def test_estimates_are_ranked_by_their_effect_on_the_bound():
    """For a coefficient uniform on [-a, a] the bound is a / 4, all of it due to the spread."""
    reach = np.array([4.0, 0, 12])
    bound = pybqp.bound(pybqp.Problem(linear=Uniform(-reach, reach), labels=list("abc")))
    assert items.estimates(bound, 5, 20) == [("c", pytest.approx(3)), ("a", pytest.approx(1))]
