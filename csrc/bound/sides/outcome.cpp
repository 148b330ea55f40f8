#include "bound/sides/outcome.hpp"

#include <numeric>

namespace pybqp::bound {

Outcome conclude(const Model& model, const Ledger& ledger, Status status, const History& history) {
  const Certificate& best = ledger.best();
  Outcome outcome{best.lower, best.upper, best.r, {}, status, history.entries()};
  if (best.mixture.points.empty()) return outcome;
  if (std::abs(ledger.gap()) <= ledger.rounding()) outcome.upper = outcome.lower;
  std::vector<std::int32_t> variables(model.events.variables);
  std::iota(variables.begin(), variables.end(), 0);
  outcome.blocks.push_back({std::move(variables), best.mixture});
  return outcome;
}

}  // namespace pybqp::bound
