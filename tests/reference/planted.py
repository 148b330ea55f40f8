"""Large sparse graphs, and problems on them with a known optimum."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

import pybqp

Edges = NDArray[np.int64]  # a row of first ends, and a row of second ends


def torus(*sides: int) -> Edges:
    nodes = np.arange(np.prod(sides)).reshape(sides)
    ahead = [np.roll(nodes, -1, axis).ravel() for axis in range(len(sides))]
    return np.array([np.tile(nodes.ravel(), len(sides)), np.concatenate(ahead)])


def chimera(side: int) -> Edges:
    """A square of cells, each a complete bipartite graph on four and four nodes."""
    nodes = np.arange(8 * side**2).reshape(side, side, 2, 4)
    down, across = nodes[:, :, 0], nodes[:, :, 1]
    within = np.broadcast_arrays(down[..., None], across[..., None, :])
    ends = [within, (down[:-1], down[1:]), (across[:, :-1], across[:, 1:])]
    return np.hstack([[first.ravel(), second.ravel()] for first, second in ends])


def matrix(edges: Edges, weights: NDArray[np.float64]) -> sparse.csr_array:
    n = int(edges.max()) + 1
    return sparse.csr_array((weights, (edges.min(axis=0), edges.max(axis=0))), shape=(n, n))


def independent_set(edges: Edges) -> pybqp.Problem:
    """The largest independent set, as a QUBO with a penalty of 2 on each edge."""
    penalties = matrix(edges, np.full(edges.shape[1], -2.0))
    return pybqp.Problem(penalties + sparse.eye_array(penalties.shape[0]))


def tiled_torus(side: int, seed: int) -> tuple[sparse.csr_array, float]:
    """Ising couplings on a torus of even side, and the maximum of s'Js.

    The black squares of a chessboard share no edge. Each has one negative coupling, its weakest,
    so equal spins are best for all of them at once. Flipping spins at random then hides that.
    After Perera, Hamze, Raymond, Weigel and Katzgraber, Physical Review E 101 (2020).
    """
    rng = np.random.default_rng(seed)
    row, column = np.nonzero(np.indices((side, side)).sum(axis=0) % 2)
    steps = (0, 0), (0, 1), (1, 1), (1, 0)
    corners = np.stack([(row + r) % side * side + (column + c) % side for r, c in steps], axis=1)
    weights = rng.integers(10, 30, corners.shape).astype(float)
    weights[np.arange(len(weights)), weights.argmin(axis=1)] *= -1
    edges = np.array([corners.ravel(), np.roll(corners, 1, axis=1).ravel()])
    signs = rng.choice([-1, 1], side**2)[edges].prod(axis=0)
    return matrix(edges, weights.ravel() * signs), float(weights.sum())
