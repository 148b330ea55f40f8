#include "solver/closure.hpp"

#include <algorithm>

#include "maxflow/min_cut.hpp"

namespace pybqp {
namespace {

using namespace maxflow;

struct Sizes {
  explicit Sizes(const Quadratic& objective) {
    for (const double weight : objective.linear) add(std::abs(weight));
    for (const Pair& pair : objective.pairs) add(pair.weight);
  }

  void add(double size) {
    total += size;
    largest = std::max(largest, size);
    smallest = std::min(smallest, size > 0 ? size : smallest);
  }

  double total = 0, largest = 0, smallest = kInfinity;
};

// Fills the network with `amount` of each coefficient. A fixed variable is a node with no arcs.
// Returns the part of the objective that the variables fixed at one hold.
template <class Amount>
Amount build(Network<Amount>& net, const Quadratic& objective, const Precedence& order,
             auto amount) {
  net.reset(objective.size());
  for (const auto& [i, j, weight] : objective.pairs) {
    if (order.is_free(i) && order.is_free(j)) net.expect(i, j);
  }
  for (const auto& [from, to] : order.needs) net.expect(from, to);
  net.allocate();
  std::size_t k = 0;
  for (const auto& [i, j, weight] : objective.pairs) {
    if (order.is_free(i) && order.is_free(j)) {
      net.add_pair(k++, i, j, amount(weight), amount(weight / 2));
    } else if (order.allows(i, j)) {
      net.nodes[order.is_free(i) ? i : j].excess += amount(weight);
    }
  }
  for (const auto& [from, to] : order.needs) net.add_need(k++, from, to, 0);
  Amount held = 0;
  for (int i = 0; i < net.size; ++i) {
    net.nodes[i].excess += amount(objective.linear[i]);
    if (order.fixed[i] == 1) held += net.nodes[i].excess;
    if (!order.is_free(i)) net.nodes[i].excess = 0;
  }
  return held;
}

// Offers the best point, or after a stop a feasible one. Returns whether it finished, and a bound
// on the objective less its constant.
template <class Amount>
std::pair<bool, Amount> cut(const Quadratic& objective, const Precedence& order, auto amount,
                            Incumbent& incumbent, Control& control) {
  Network<Amount> net;
  Amount bound = build(net, objective, order, amount);
  const bool done = MinCut<Amount>(net, control).cut(Lanes(control, net.links));
  Point x(net.size);
  for (int i = 0; i < net.size; ++i) {
    x[i] = (order.fixed[i] == 1) | net.chosen(i);
    bound += std::max<Amount>(net.nodes[i].excess, 0);
  }
  incumbent.offer(x);
  return {done, bound};
}

}  // namespace

bool is_closure_problem(const Quadratic& objective, const Structure& structure) {
  return std::ranges::all_of(objective.pairs, [](const Pair& pair) { return pair.weight >= 0; }) &&
         structure.find<Precedence>();
}

double solve_closure(const Quadratic& objective, const Structure& structure, Incumbent& incumbent,
                     Control& control) {
  const Control::Timer timer(control, "minimum cut");
  control.log("no pair is negative and every row is a precedence, so one minimum cut solves it");
  control.note("bound by", "minimum cut");
  const Precedence& order = *structure.find<Precedence>();
  if (!order.feasible) return -kInfinity;
  const Sizes sizes(objective);
  const auto [done, bound] = cut<double>(objective, order, std::identity(), incumbent, control);
  if (!done) return objective.constant + bound + 0x1p-30 * sizes.total;

  // An excess that has carried a large amount has lost its small digits. That can matter only if
  // the coefficients lie far apart and the optimum is small beside them.
  if (sizes.largest <= 0x1p26 * sizes.smallest ||
      sizes.total <= 0x1p16 * std::abs(objective.constant + bound)) {
    return -kInfinity;
  }
  const FixedPoint grid(sizes.total, order.needs.empty() ? 1 : objective.size());
  const auto whole = [&](double weight) { return grid.whole(weight); };
  const auto [finished, units] = cut<Exact>(objective, order, whole, incumbent, control);
  return finished ? -kInfinity : grid.above(units, objective.constant);
}

}  // namespace pybqp
