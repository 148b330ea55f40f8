#include "solver/constrained.hpp"

#include "presolve/objective.hpp"
#include "solver/closure.hpp"
#include "solver/decomposition.hpp"
#include "solver/heuristics/local_search.hpp"
#include "solver/knapsack/expanding_core.hpp"
#include "solver/portfolio.hpp"
#include "support/tuning.hpp"

namespace pybqp {
namespace {

// Dynamic programming spares a knapsack its local search if it comes this close with so many
// states.
constexpr double kSearchStates = 3e6, kSearchGap = 1e-9;

}  // namespace

double search_constrained(const Quadratic& objective, const Structure& structure,
                          const Request& request, Incumbent& incumbent, Control& control) {
  const PresolvedRows* rows = structure.find<PresolvedRows>();
  if (!rows) return objective.ceiling();
  if (is_closure_problem(objective, structure)) {
    solve_closure(objective, structure, incumbent, control);
  }
  const Quadratic reduced = over_free_variables(objective, *rows);
  const Instance instance{reduced, structure, request, incumbent, control};
  double bound = objective.ceiling();
  if (kExpandingCore.bid(instance, false)) {
    bound = std::min(bound, expand_core(instance, request.effort * kSearchStates));
    if (incumbent.best() >= bound - kSearchGap * std::abs(bound) || bound <= incumbent.cutoff())
      return bound;
  }
  local_search(reduced, structure, request, incumbent, control);
  return bound;
}

double solve_constrained(const Quadratic& objective, const Structure& structure,
                         const Request& request, Incumbent& incumbent, Control& control) {
  const bool presolves = request.options.presolve != Use::never;
  if (presolves && is_closure_problem(objective, structure)) {
    return solve_closure(objective, structure, incumbent, control);
  }
  const PresolvedRows* rows = structure.find<PresolvedRows>();
  if (!rows) return -kInfinity;
  control.log("presolve leaves %zu variables and %d rows", rows->free.size(), rows->size());
  if (rows->free.empty()) {
    incumbent.offer(Point(rows->fixed.begin(), rows->fixed.end()));
    return -kInfinity;
  }
  const Quadratic reduced = over_free_variables(objective, *rows);
  const Instance instance{reduced, structure, request, incumbent, control};
  double bound = std::nextafter(reduced.ceiling(), kInfinity);
  if (const auto parts = split(reduced, *rows); !parts.empty() && presolves) {
    control.log("they fall into %zu components, which are solved apart", parts.size());
    if (request.options.heuristics) {
      const Request quick{.starts = {}, .effort = tuning::kFirstEffort};
      local_search(reduced, structure, quick, incumbent, control);
    }
    bound = solve_components(parts, instance);
    if (bound <= incumbent.cutoff() || control.stopped()) return bound;
  }
  return run_portfolio(instance, bound);
}

}  // namespace pybqp
