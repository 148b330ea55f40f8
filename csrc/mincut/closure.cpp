#include "mincut/closure.hpp"

#include <algorithm>

#include "mincut/precedence.hpp"
#include "mincut/push_relabel.hpp"

namespace pybqp {
namespace {

// The network of an objective. Fixed variables are nodes with no arcs and no excess.
class Closure {
 public:
  Closure(const Quadratic& objective, const Precedence& order)
      : objective_(objective), order_(order), net_(objective.size()) {
    for (const auto& [i, j, weight] : objective.pairs) {
      if (order.is_free(i) && order.is_free(j)) net_.expect(i, j);
    }
    for (const auto& [from, to] : order.needs) net_.expect(from, to);
    net_.allocate();
    for (int i = 0; i < net_.size; ++i) {
      add(i, objective.linear[i]);
      spread_.add(std::abs(objective.linear[i]));
    }
    for (const auto& [i, j, weight] : objective.pairs) {
      spread_.add(weight);
      if (order.is_free(i) && order.is_free(j)) {
        const double half = weight / 2;
        net_.link(i, j, half, weight - half);
        net_.nodes[i].excess += half;
        net_.nodes[j].excess += weight - half;
      } else if (order.fixed[i] != 0 && order.fixed[j] != 0) {
        add(order.is_free(i) ? i : j, weight);
      }
    }
    for (const auto& [from, to] : order.needs) net_.link(from, to, kInfinity, 0);
  }

  bool cut(Control& control) {
    PushRelabel<double> flow(net_, control);
    bool done = flow.cut();
    for (int round = 1; done && round < spread_.cuts(); ++round) {
      recount();
      done = flow.cut();
    }
    return done;
  }

  // The chosen nodes hold all that they need at any time, so this is feasible after a stop too.
  Point point() const {
    Point x(net_.size);
    for (int i = 0; i < net_.size; ++i) x[i] = order_.fixed[i] == 1 || net_.chosen(i);
    return x;
  }

  double bound() {
    Sum total = recount();
    for (int i = 0; i < net_.size; ++i) total += std::max(net_.nodes[i].excess, 0.0);
    return total.value();
  }

 private:
  void add(int i, double amount) {
    if (order_.is_free(i)) net_.nodes[i].excess += amount;
  }

  // Adds up the excesses afresh from the data and the residuals, of which the smaller of each two
  // is taken as exact. Returns the part of the objective that no choice changes.
  Sum recount() {
    std::vector<Sum> excess(objective_.linear.begin(), objective_.linear.end());
    for (int i = 0; i < net_.size; ++i) net_.nodes[i].current = net_.nodes[i].first;
    const auto next_arc = [&](int i) -> auto& { return net_.arcs[net_.nodes[i].current++]; };
    for (const auto& [i, j, weight] : objective_.pairs) {
      if (order_.is_free(i) && order_.is_free(j)) {
        auto *small = &next_arc(i), *large = &next_arc(j);
        if (small->residual > large->residual) std::swap(small, large);
        large->residual = weight - small->residual;
        excess[large->head] += small->residual;
        (excess[small->head] += weight) -= small->residual;
      } else if (order_.fixed[i] != 0 && order_.fixed[j] != 0) {
        excess[order_.is_free(i) ? i : j] += weight;
      }
    }
    for (const auto& [from, to] : order_.needs) {
      next_arc(from);
      const double flow = next_arc(to).residual;
      excess[from] -= flow;
      excess[to] += flow;
    }
    Sum constant = objective_.constant;
    for (int i = 0; i < net_.size; ++i) {
      if (order_.is_free(i)) net_.nodes[i].excess = excess[i].value();
      if (order_.fixed[i] == 1) constant += excess[i].value();
    }
    return constant;
  }

  const Quadratic& objective_;
  const Precedence& order_;
  Network<double> net_;
  Spread spread_;
};

}  // namespace

bool is_closure_problem(const Quadratic& objective, const Constraints& constraints) {
  return std::ranges::all_of(objective.pairs, [](const Pair& pair) { return pair.weight >= 0; }) &&
         !first_other_row(constraints);
}

double solve_closure(const Quadratic& objective, const Constraints& constraints,
                     Incumbent& incumbent, Control& control) {
  const Precedence order(constraints, objective.size());
  if (!order.feasible) return -kInfinity;
  Closure closure(objective, order);
  const bool done = closure.cut(control);
  incumbent.offer(closure.point());
  return done ? -kInfinity : closure.bound();
}

}  // namespace pybqp
