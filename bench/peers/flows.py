"""One minimum cut with PyMaxflow and with OR-Tools, building the graph included."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bench.frame import Options, Outcome, Solver, timed


class Graph(NamedTuple):
    """Choose nodes to maximise their gains less the weights of the edges that leave them."""

    gain: NDArray[Any]
    first: NDArray[Any]
    second: NDArray[Any]
    weight: NDArray[Any]

    def outcome(self, seconds: float, chosen: NDArray[np.bool_]) -> Outcome:
        cut = self.weight[chosen[self.first] != chosen[self.second]]
        value = float(self.gain[chosen].sum() - cut.sum())
        return Outcome(seconds, value, value)


def with_pymaxflow(graph: Graph, options: Options) -> Outcome:
    import maxflow

    gain, weight = graph.gain.astype(float), graph.weight.astype(float)
    supply, demand = gain.clip(min=0), (-gain).clip(min=0)

    def cut() -> Any:
        network = maxflow.GraphFloat(len(gain), len(weight))
        nodes = network.add_nodes(len(gain))
        network.add_edges(graph.first, graph.second, weight, weight)
        network.add_grid_tedges(nodes, supply, demand)
        network.maxflow()
        return ~network.get_grid_segments(nodes)

    return graph.outcome(*timed(cut))


def ortools_cut(gain: Any, tails: Any, heads: Any, capacities: Any) -> tuple[float, Any]:
    """The seconds of one cut of these arcs and gains, and which nodes are on the source's side."""
    from ortools.graph.python.max_flow import SimpleMaxFlow

    nodes, source, sink = np.arange(len(gain)), len(gain), len(gain) + 1
    tails = np.r_[tails, np.where(gain > 0, source, nodes)].astype(np.int32)
    heads = np.r_[heads, np.where(gain > 0, nodes, sink)].astype(np.int32)
    capacities = np.r_[capacities, abs(gain)]

    def cut() -> Any:
        network = SimpleMaxFlow()
        network.add_arcs_with_capacity(tails, heads, capacities)
        if network.solve(source, sink) != network.OPTIMAL:
            raise RuntimeError("OR-Tools found no maximum flow")
        return network.get_source_side_min_cut()

    seconds, side = timed(cut)
    return seconds, np.isin(nodes, side)


def with_ortools(graph: Graph, options: Options) -> Outcome:
    gain, first, second, weight = graph
    arcs = np.r_[first, second], np.r_[second, first], np.r_[weight, weight]
    return graph.outcome(*ortools_cut(gain, *arcs))


PYMAXFLOW = Solver("pymaxflow", with_pymaxflow, ("maxflow",))
ORTOOLS = Solver("ortools", with_ortools, ("ortools",))
