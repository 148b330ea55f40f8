#include "solver/best_flow.hpp"

#include <queue>

namespace pybqp {
namespace {

using maxflow::Exact;

// The gain of each arc, rounded up to a grid on which no sum of potentials overflows.
struct Gains {
  Gains(const FlowNetwork& net, std::span<const double> linear) : of(net.arcs()) {
    double total = 0;
    for (const double c : linear) total += std::abs(c);
    std::size_t reach = 1;
    for (int a = 0; a < net.arcs(); ++a) reach += std::max(-net.lower[a], net.upper[a]);
    grid = maxflow::FixedPoint(total, 16 * reach);
    for (int j = 0; j < net.variables; ++j) {
      of[j] = grid.whole(linear[j]);
      penalty += of[j] < 0 ? -of[j] : of[j];
      rounded += !grid.holds(linear[j]);
    }
  }

  Exact reduced(const FlowNetwork& net, int a, std::span<const Exact> potential) const {
    return of[a] + potential[net.head[a]] - potential[net.tail[a]];
  }

  maxflow::FixedPoint grid;
  std::vector<Exact> of;
  Exact penalty = 1;  // more than any path gains or loses
  int rounded = 0;
};

// No circulation earns more than each arc's better bound does at its reduced gain.
Exact dual_bound(const FlowNetwork& net, const Gains& gains, std::span<const Exact> potential) {
  Exact bound = 0;
  for (int a = 0; a < net.arcs(); ++a) {
    const Exact reduced = gains.reduced(net, a, potential);
    bound += reduced * (reduced > 0 ? net.upper[a] : net.lower[a]);
  }
  return bound;
}

// One row: the best few, where a variable with a negative sign counts by its complement.
PricedFlow by_selection(const FlowNetwork& net, const Gains& gains) {
  std::vector<std::pair<Exact, int>> items;
  int negated = 0, gaining = 0;
  for (int j = 0; j < net.variables; ++j) {
    if (net.tail[j] == net.head[j]) continue;
    items.emplace_back(net.tail[j] == 1 ? gains.of[j] : -gains.of[j], j);
    negated += net.head[j], gaining += items.back().first > 0;
  }
  const int row = net.tree_arc(1);
  const int taken = std::clamp(gaining, net.lower[row] + negated, net.upper[row] + negated);
  const auto marginal = items.begin() + taken - (taken >= gaining && taken > 0);
  std::ranges::nth_element(items, marginal, std::greater());
  PricedFlow found{net.lower, {0, taken == gaining ? 0 : marginal->first}};
  for (int k = 0; k < std::ssize(items); ++k) {
    found.flow[items[k].second] = (k < taken) == (net.tail[items[k].second] == 1);
  }
  return found;
}

// The longest path to each node that wants a unit, from any that has one. Nothing if the rows are
// not all equations or the arcs have a cycle. The paths may clash.
std::optional<PricedFlow> by_longest_paths(const FlowNetwork& net, const Gains& gains) {
  const std::vector<std::int64_t> supply = net.supplies();
  if (supply.empty()) return std::nullopt;
  const Incidence incidence(net, [&](int a) { return net.is_free(a); });
  const std::vector<int> order = topological_order(net, incidence);
  if (std::ssize(order) < net.nodes()) return std::nullopt;
  PricedFlow found{net.lower, {}};
  for (const auto has : supply) found.potential.push_back(has > 0 ? 0 : 2 * gains.penalty);
  std::vector<int> last(net.nodes(), -1);
  for (const int v : order) {
    for (const int a : incidence[v]) {
      const Exact reduced = a < 0 ? 0 : gains.reduced(net, a, found.potential);
      if (reduced > 0) found.potential[net.head[a]] -= reduced, last[net.head[a]] = a;
    }
  }
  for (int sink = 0; sink < net.nodes(); ++sink) {
    if (supply[sink] >= 0) continue;
    for (int a = last[sink]; a >= 0 && !found.flow[a]; a = last[net.tail[a]]) found.flow[a] = 1;
  }
  return found;
}

void take_gaining_loops(const FlowNetwork& net, const Gains& gains, PricedFlow& found) {
  for (int j = 0; j < net.variables && !found.flow.empty(); ++j) {
    if (net.tail[j] == net.head[j] && gains.of[j] > 0) found.flow[j] = net.upper[j];
  }
}

// Whether the variables' flow is feasible, and earns what the potentials allow.
bool is_proven(const FlowNetwork& net, const Gains& gains, PricedFlow& found) {
  net.complete(found.flow);
  Exact earned = 0;
  for (int a = 0; a < net.arcs(); ++a) {
    if (found.flow[a] < net.lower[a] || found.flow[a] > net.upper[a]) return false;
    earned += gains.of[a] * found.flow[a];
  }
  return earned == dual_bound(net, gains, found.potential);
}

PricedFlow best_flow(const FlowNetwork& net, const Gains& gains, Control& control) {
  if (auto quick = net.nodes() == 2 ? by_selection(net, gains) : by_longest_paths(net, gains)) {
    take_gaining_loops(net, gains, *quick);
    if (is_proven(net, gains, *quick)) return *std::move(quick);
  }
  PricedFlow found = network_simplex(net, gains.of, gains.penalty, control);
  take_gaining_loops(net, gains, found);
  return found;
}

// Potentials that prove the same and are free of penalties, which doubles could not carry: the
// shortest distances in the residual graph from all nodes at once, by Dijkstra's method.
std::vector<Exact> small_potentials(const FlowNetwork& net, const Gains& gains,
                                    const PricedFlow& best) {
  const Incidence incidence(net, [&](int a) { return net.is_free(a); });
  std::vector<Exact> rise(net.nodes());
  using Entry = std::pair<Exact, int>;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue;
  for (int v = 0; v < net.nodes(); ++v) queue.emplace(rise[v] = -best.potential[v], v);
  while (!queue.empty()) {
    const auto [reached, v] = queue.top();
    queue.pop();
    if (reached > rise[v]) continue;
    for (const int end : incidence[v]) {
      const int a = Incidence::arc(end), w = Incidence::across(net, end);
      if (best.flow[a] == (end < 0 ? net.lower[a] : net.upper[a])) continue;
      const Exact through = reached + gains.reduced(net, a, best.potential) * (end < 0 ? 1 : -1);
      if (through < rise[w]) queue.emplace(rise[w] = through, w);
    }
  }
  for (int v = 0; v < net.nodes(); ++v) rise[v] += best.potential[v];
  return rise;
}

double solve_flow(const Instance& instance) {
  const FlowNetwork& net = *instance.structure.find<FlowNetwork>();
  const Gains gains(net, instance.objective.linear);
  PricedFlow found = best_flow(net, gains, instance.control);
  if (found.flow.empty() && found.is_finished) return -kInfinity;
  const double bound =
      gains.grid.above(dual_bound(net, gains, found.potential), instance.objective.constant);
  if (found.flow.empty()) return bound;
  const Point x(found.flow.begin(), found.flow.begin() + net.variables);
  instance.incumbent.offer(x);
  // Rounding to the grid matters only if it reaches the last digit of the optimum.
  const bool is_exact = gains.grid.above(gains.rounded) <= kEpsilon / 4 * std::abs(bound);
  const bool is_best = is_exact && is_proven(net, gains, found);
  return is_best && instance.structure.constraints().holds(x) ? -kInfinity : bound;
}

// A square assignment is left to the Hungarian method.
std::optional<Bid> bid_flow(const Instance& instance, bool forced) {
  if (instance.pairs() > 0 || !instance.has_rows()) return {};
  if (!forced && instance.structure.find<Assignment>()) return {};
  if (!instance.structure.find<FlowNetwork>()) return {};
  return Bid{Bid::Role::opening};
}

}  // namespace

const Engine kNetworkFlow{"network flow", bid_flow, in_one_turn<solve_flow>};

std::vector<double> row_multipliers(const FlowNetwork& net, std::span<const double> linear,
                                    Control& control) {
  const Gains gains(net, linear);
  const PricedFlow best = best_flow(net, gains, control);
  if (best.flow.empty() || !best.is_finished) return {};
  const std::vector<Exact> potential = small_potentials(net, gains, best);
  std::vector<double> multipliers;
  for (const int cut : net.cut_of_row) {
    const Exact price = gains.reduced(net, net.tree_arc(std::abs(cut)), potential);
    multipliers.push_back(gains.grid.above(cut < 0 ? -price : price));
  }
  return multipliers;
}

}  // namespace pybqp
