"""Conversion to and from dimod's models, and a dimod sampler that proves its sample optimal."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint

from pybqp._problems.constraints import decimal_sum, without_noise
from pybqp._problems.problem import Problem
from pybqp._problems.whole import WholeObjective
from pybqp._results import Solution
from pybqp._runtime.run import ProgressOption
from pybqp._support.arrays import Floats
from pybqp._support.errors import optional
from pybqp._tasks.solve import solve

if TYPE_CHECKING:
    import dimod
else:
    dimod = optional("dimod", "dimod")

__all__ = ["ExactSampler", "from_bqm", "from_cqm", "to_bqm", "to_cqm"]


def from_bqm(bqm: dimod.BinaryQuadraticModel) -> Problem:
    """The problem of minimising the energy, with the model's labels, order and offset.

    A `SPIN` model gives an Ising problem. Each bias is one coefficient, so `with_noise` makes one
    random variable of each.
    """
    _require(bqm, dimod.BinaryQuadraticModel)
    return _bqm_problem(bqm, bqm.offset)


def from_cqm(cqm: dimod.ConstrainedQuadraticModel) -> Problem:
    """The problem of minimising the objective, with the model's labels, order and offset.

    Raises
    ------
    ValueError
        If the model has a variable that is not binary, or a quadratic or soft constraint. Spins
        are taken where all variables are spins and there is no constraint.
    """
    _require(cqm, dimod.ConstrainedQuadraticModel)
    return _cqm_problem(cqm, cqm.objective.offset)


def to_bqm(problem: Problem) -> dimod.BinaryQuadraticModel:
    """An unconstrained problem at its means, as a `SPIN` model if it is Ising, else `BINARY`.

    Lower energy is better, so the energy is the negated objective of a problem that maximises.
    """
    _require(problem, Problem)
    if len(problem._model.rows):
        raise ValueError("a binary quadratic model cannot hold constraints; use to_cqm")
    return _energy(problem)


def to_cqm(problem: Problem) -> dimod.ConstrainedQuadraticModel:
    """A problem at its means, with the objective of `to_bqm` and the same feasible points."""
    _require(problem, Problem)
    cqm = dimod.ConstrainedQuadraticModel()
    cqm.set_objective(_energy(problem))
    labels, rows = problem._names, problem._statement.constraints.rows()
    for k, (lower, upper) in enumerate(zip(rows.lower, rows.upper, strict=True)):
        row = slice(*rows.matrix.indptr[k : k + 2])
        names = [labels[i] for i in rows.matrix.indices[row]]
        terms = list(zip(names, rows.matrix.data[row], strict=True))
        sides = {"==": lower} if lower == upper else {">=": lower, "<=": upper}
        for sense, side in sides.items():
            if np.isfinite(side):
                cqm.add_constraint_from_iterable(terms, sense, side, label=len(cqm.constraints))
    return cqm


class ExactSampler(dimod.Sampler):  # type: ignore[misc]
    """A sampler that returns one sample of the lowest energy, with a proof by branch and bound.

    It runs until it has the proof, unless given a `time_limit`: an exact one for whole biases, and
    otherwise to a relative gap `tol` of 1e-12.
    The sample's `is_proven` field says whether it has one, and `info` holds `status`, `lower`,
    `upper` and `seconds`: the lowest energy lies between `lower` and `upper`.
    """

    @property
    def parameters(self) -> dict[str, list[str]]:
        return {name: [] for name in ("tol", "time_limit", "threads", "seed", "progress")}

    @property
    def properties(self) -> dict[str, Any]:
        return {}

    def sample(self, bqm: dimod.BinaryQuadraticModel, **parameters: Any) -> dimod.SampleSet:
        """Find a ground state. The parameters are those of `pybqp.solve`."""
        _require(bqm, dimod.BinaryQuadraticModel)
        solution = _search(_bqm_problem(bqm, 0.0), **self.remove_unknown_kwargs(**parameters))
        points = _points(solution), list(bqm.variables)
        return dimod.SampleSet.from_samples_bqm(points, bqm, **_proof(solution, bqm.offset))

    def sample_cqm(
        self, cqm: dimod.ConstrainedQuadraticModel, **parameters: Any
    ) -> dimod.SampleSet:
        """Find a best feasible sample. Binary and spin variables may mix.

        The set is empty if the time limit comes before any feasible point.

        Raises
        ------
        pybqp.InfeasibleError
            If no sample is feasible.
        """
        _require(cqm, dimod.ConstrainedQuadraticModel)
        labels = list(cqm.variables)
        spins = np.array([cqm.vartype(v) is dimod.SPIN for v in labels], bool)
        binary = cqm.spin_to_binary(inplace=False) if spins.any() else cqm
        solution = _search(_cqm_problem(binary, 0.0), **self.remove_unknown_kwargs(**parameters))
        x = _points(solution)
        points = np.where(spins, 2 * x - 1, x), labels
        proof = _proof(solution, binary.objective.offset)
        if not labels:  # from_samples_cqm would drop the one, empty, sample
            feasible = {"is_satisfied": [[True] * len(cqm.constraints)], "is_feasible": [True]}
            energy = cqm.objective.offset
            return dimod.SampleSet.from_samples(points, "INTEGER", energy, **feasible, **proof)
        return dimod.SampleSet.from_samples_cqm(points, cqm, **proof)


def _search(
    problem: Problem,
    *,
    tol: float | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    seed: int | None = 0,
    progress: ProgressOption = False,
) -> Solution:
    """`problem` comes without its offset, since a large one would loosen the relative gap."""
    if tol is None and WholeObjective.of(problem._model) is None:
        tol = 1e-12
    return solve(
        problem, tol=tol, time_limit=time_limit, threads=threads, seed=seed, progress=progress
    )


def _points(solution: Solution) -> Any:
    found = [] if solution.x is None else [solution.x]
    return np.array(found, np.int8).reshape(len(found), solution.problem.n)


def _proof(solution: Solution, offset: float) -> dict[str, Any]:
    info = {
        "status": solution.status,
        "lower": solution.lower + float(offset),
        "upper": solution.upper + float(offset),
        "seconds": solution.seconds,
    }
    proven = np.full(0 if solution.x is None else 1, solution.status == "optimal")
    return {"info": info, "is_proven": proven, "sort_labels": False}


def _bqm_problem(bqm: dimod.BinaryQuadraticModel, offset: float) -> Problem:
    labels = list(bqm.variables)
    linear, (first, second, biases), _ = bqm.to_numpy_vectors(labels)
    pairs = _upper_triangle(first, second, biases, labels)
    return _minimising(pairs, linear, offset, labels, spins=bqm.vartype is dimod.SPIN)


def _cqm_problem(cqm: dimod.ConstrainedQuadraticModel, offset: float) -> Problem:
    labels, index = list(cqm.variables), cqm.variables.index
    spins = {cqm.vartype(v) for v in labels} == {dimod.SPIN} and not cqm.constraints
    if not spins:
        for variable in labels:
            _require_binary(cqm, variable)
    constraints = [_rows(cqm)] if cqm.constraints else []
    linear = np.zeros(len(labels))
    for variable, bias in cqm.objective.iter_linear():
        linear[index(variable)] = bias
    entries = [(index(u), index(v), bias) for u, v, bias in cqm.objective.iter_quadratic()]
    first, second, biases = np.array(entries).reshape(-1, 3).T
    pairs = _upper_triangle(first, second, biases, labels)
    return _minimising(pairs, linear, offset, labels, spins=spins, constraints=constraints)


def _minimising(
    pairs: sparse.coo_array,
    linear: Floats,
    offset: float,
    labels: Sequence[Hashable],
    *,
    spins: bool,
    constraints: Sequence[LinearConstraint] = (),
) -> Problem:
    linear = np.asarray(linear, float)
    if len(bad := np.flatnonzero(~np.isfinite(linear))):
        raise ValueError(f"the bias of {labels[bad[0]]!r} is {linear[bad[0]]}")
    shared: dict[str, Any] = {"sense": "min", "offset": float(offset), "labels": labels}
    if spins:
        return Problem.ising(pairs, linear, **shared)
    return Problem(pairs, linear=linear, constraints=constraints, **shared)


def _upper_triangle(
    first: Any, second: Any, biases: Any, labels: Sequence[Hashable]
) -> sparse.coo_array:
    """In one triangle each pair counts once, as it does in dimod."""
    ends = np.sort(np.array([first, second], np.int64), axis=0)
    biases = np.asarray(biases, float)
    if len(bad := np.flatnonzero(~np.isfinite(biases))):
        pair = tuple(labels[i] for i in ends[:, bad[0]])
        raise ValueError(f"the bias of {pair!r} is {biases[bad[0]]}")
    return sparse.coo_array((biases, tuple(ends)), shape=(len(labels), len(labels)))


def _rows(cqm: dimod.ConstrainedQuadraticModel) -> LinearConstraint:
    entries, lower, upper = [], [], []
    for k, (name, constraint) in enumerate(cqm.constraints.items()):
        left, sense = constraint.lhs, constraint.sense.value
        if left.is_soft():
            raise ValueError(f"constraint {name!r} is soft; only hard constraints are supported")
        if any(bias for _, _, bias in left.iter_quadratic()):
            raise ValueError(f"constraint {name!r} is quadratic; only linear ones are supported")
        entries += [(k, cqm.variables.index(v), bias) for v, bias in left.iter_linear()]
        side = decimal_sum([constraint.rhs, -left.offset])
        lower.append(-np.inf if sense == "<=" else side)
        upper.append(np.inf if sense == ">=" else side)
    row, column, biases = np.array(entries).reshape(-1, 3).T
    shape = len(lower), len(cqm.variables)
    matrix = sparse.csr_array((biases, (row.astype(int), column.astype(int))), shape=shape)
    return LinearConstraint(matrix, *without_noise(matrix, np.array(lower), np.array(upper)))


def _require_binary(cqm: dimod.ConstrainedQuadraticModel, variable: Hashable) -> None:
    vartype, ends = cqm.vartype(variable), (cqm.lower_bound(variable), cqm.upper_bound(variable))
    if vartype is dimod.SPIN:
        raise ValueError(
            f"variable {variable!r} is a spin, and a problem cannot have spins beside constraints "
            "or binary variables; convert cqm.spin_to_binary() instead"
        )
    if vartype is dimod.REAL or ends != (0, 1):
        raise ValueError(
            f"variable {variable!r} is {vartype.name.lower()}, from {ends[0]:g} to {ends[1]:g}; "
            "only binary variables are supported"
        )


def _energy(problem: Problem) -> dimod.BinaryQuadraticModel:
    model = problem._model
    if model.oracle is not None:
        raise ValueError("dimod cannot hold a feasible set that only an oracle knows")
    if problem.kind == "schedule":
        raise ValueError("dimod cannot hold a schedule: its chains are not rows on the activities")
    first, second, differ = model.first, model.second, model.differ.astype(bool)
    costs, own = -model.laws.mean(), first == second
    if problem.kind == "ising":  # a term is cost * s / 2, or -cost * s * t / 2
        vartype, biases = "SPIN", np.where(differ, -costs, costs) / 2
        linear = np.bincount(first[own], biases[own], model.n)
    else:  # [x != y] is x + y - 2 x y
        vartype, biases = "BINARY", np.where(differ, -2 * costs, costs)
        linear = np.bincount(first, costs * (own | differ), model.n)
        linear += np.bincount(second, costs * differ, model.n)
    return dimod.BinaryQuadraticModel.from_numpy_vectors(
        linear.astype(float),
        (first[~own], second[~own], biases[~own]),
        0.0 - problem._constant,
        vartype,
        variable_order=list(problem._names),
    )


def _require(value: object, kind: type) -> None:
    if not isinstance(value, kind):
        raise TypeError(f"expected a {kind.__name__}, not {type(value).__name__}")
