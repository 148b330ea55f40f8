#include "bound/sides/outcome.hpp"

#include <numeric>

namespace pybqp::bound {

Outcome conclude(const Model& model, const BestBounds& bounds, Status status,
                 const History& history) {
  const Certificate& best = bounds.best();
  Outcome outcome{best.lower, best.upper, best.r, {}, status, history.entries()};
  if (best.lower == -kInfinity) return outcome;
  if (std::abs(bounds.gap()) <= bounds.rounding()) outcome.upper = outcome.lower;
  if (best.mixture.points.empty()) return outcome;
  std::vector<std::int32_t> variables(model.events.variables);
  std::iota(variables.begin(), variables.end(), 0);
  outcome.blocks.push_back({std::move(variables), best.mixture});
  return outcome;
}

}  // namespace pybqp::bound
