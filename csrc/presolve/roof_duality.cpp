// Each variable has two nodes, 2i for x_i and 2i + 1 for its complement. With h_i = 2 a_i + Σ w_ij,
//
//   4 f(x) = 4 constant + Σ 2 max(-w, 0) + Σ h_i (z_2i + 1 - z_2i+1) - Σ |w| (two cut edges),
//
// where a positive pair joins the nodes of like sign and a negative pair those of unlike sign.
// Letting the two nodes of a variable disagree leaves a minimum cut. The nodes of any best cut,
// less those whose complement it also holds, can be set to one. The largest such set comes from
// the strong components of the residual network, as in 2-SAT (Boros, Hammer, Sun and Tavares).
#include "presolve/roof_duality.hpp"

#include <algorithm>
#include <cmath>

#include "maxflow/min_cut.hpp"

namespace pybqp {
namespace {

using namespace maxflow;

// Numbers the strong components of the undecided nodes so that no residual arc leads to a higher
// number (Tarjan). Decided nodes keep zero.
std::vector<int> strong_components(Network<Exact>& net) {
  std::vector<int> component(net.size), visit(net.size), low(net.size), path, waiting;
  const auto undecided = [&](int v) { return !net.chosen(v) && !net.chosen(v ^ 1); };
  int visits = 0, components = 0;
  const auto enter = [&](int v) {
    visit[v] = low[v] = ++visits;
    net.nodes[v].current = net.nodes[v].first;
    path.push_back(v);
    waiting.push_back(v);
  };
  for (int root = 0; root < net.size; ++root) {
    if (!visit[root] && undecided(root)) enter(root);
    while (!path.empty()) {
      const int v = path.back();
      auto& node = net.nodes[v];
      for (; node.current < node.last; ++node.current) {
        const auto& arc = net.arcs[node.current];
        if (arc.residual == 0 || component[arc.head]) continue;
        if (visit[arc.head]) {
          low[v] = std::min(low[v], low[arc.head]);
        } else if (undecided(arc.head)) {
          break;
        }
      }
      if (node.current < node.last) {
        enter(net.arcs[node.current].head);
        continue;
      }
      path.pop_back();
      if (low[v] < visit[v]) continue;
      for (++components; !component[v]; waiting.pop_back()) component[waiting.back()] = components;
    }
  }
  return component;
}

// Fills the network, and returns the part of 4 f that it leaves out.
Exact build(const Quadratic& objective, const FixedPoint& grid, Network<Exact>& net) {
  for (const auto& [i, j, weight] : objective.pairs) {
    net.expect(2 * i, 2 * j);
    net.expect(2 * i + 1, 2 * j + 1);
  }
  net.allocate();
  Exact rest = 0;
  std::size_t k = 0;
  for (const auto& [i, j, weight] : objective.pairs) {
    const Exact w = grid.whole(weight), size = w < 0 ? -w : w;
    net.link(k++, 2 * i, 2 * j + (w < 0), size, size);
    net.link(k++, 2 * i + 1, 2 * j + (w >= 0), size, size);
    net.nodes[2 * i].excess += w;
    net.nodes[2 * j].excess += w;
    rest += size - w;
  }
  for (int i = 0; i < objective.size(); ++i) {
    const Exact h = net.nodes[2 * i].excess += 2 * grid.whole(objective.linear[i]);
    net.nodes[2 * i + 1].excess = -h;
    rest += h;
  }
  return rest;
}

}  // namespace

Roof roof_duality(const Quadratic& objective, Control& control) {
  const int n = objective.size();
  double size = 0;
  for (const double weight : objective.linear) size += std::abs(weight);
  for (const Pair& pair : objective.pairs) size += std::abs(pair.weight);
  const FixedPoint grid(size, 12);
  Network<Exact> net(2 * n);
  Exact total = build(objective, grid, net);
  const bool done = MinCut<Exact>(net, control).cut(Lanes(control, net.links));
  for (int v = 0; v < net.size; ++v) total += std::max<Exact>(net.nodes[v].excess, 0);
  Roof roof{grid.above(total, objective.constant, 2), std::vector<std::int8_t>(n, -1)};
  const auto exact = [&](double weight) { return grid.holds(weight); };
  if (!done || !std::ranges::all_of(objective.linear, exact) ||
      !std::ranges::all_of(objective.pairs, exact, &Pair::weight)) {
    return roof;
  }

  const std::vector<int> component = strong_components(net);
  for (int i = 0; i < n; ++i) {
    if (net.chosen(2 * i) != net.chosen(2 * i + 1)) {
      roof.fixed[i] = net.chosen(2 * i);
    } else if (component[2 * i] != component[2 * i + 1]) {
      roof.fixed[i] = component[2 * i] < component[2 * i + 1];
    }
  }
  return roof;
}

}  // namespace pybqp
