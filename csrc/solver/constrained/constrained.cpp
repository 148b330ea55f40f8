#include "solver/constrained/constrained.hpp"

#include <deque>

#include "mincut/closure.hpp"
#include "solver/constrained/assignment.hpp"
#include "solver/constrained/branching.hpp"
#include "solver/constrained/linear.hpp"
#include "solver/constrained/planes.hpp"
#include "solver/constrained/search.hpp"
#include "solver/tree.hpp"

namespace pybqp {
namespace constrained {
namespace {

constexpr int kMostGridSide = 52;
constexpr double kMostPlaneItems = 2000;
constexpr int kMostSimplexRows = 1500;
constexpr double kFirstEffort = 0.25;
constexpr double kFirstWork = 2e6;
constexpr double kSearchShare = 0.15;

double prove(const Quadratic& objective, const System& system, const Request& request,
             Incumbent& incumbent, Control& control) {
  const auto grid = as_grid(system);
  const auto row = tightest_knapsack(system);
  const std::string_view force = request.force;
  double bound = objective.ceiling() * (1 + std::copysign(4 * kEpsilon, objective.ceiling()));
  if (grid && objective.pairs.empty() && force.empty()) {
    bound = linear_assignment(objective, system, *grid, incumbent, control);
    if (bound <= incumbent.cutoff()) return -kInfinity;
  }
  Request search = request;
  search.effort *= kFirstEffort;
  double searched =
      request.heuristics ? local_search(objective, system, search, incumbent, control) : 0;

  const double n = system.free.size();
  std::optional<Program> program;
  std::unique_ptr<Relaxation> relaxation;
  const bool automatic = force.empty() && !objective.pairs.empty();
  if (grid && (force == "assignment" || (automatic && grid->side <= kMostGridSide))) {
    relaxation = assignment_ascent(objective, *grid);
  } else if (row && (force == "planes" || (automatic && n <= kMostPlaneItems))) {
    relaxation = upper_planes(objective, system, *row);
  } else {
    program.emplace(objective, system);
    const bool small = program->size() <= kMostSimplexRows && force != "first_order";
    relaxation =
        linear_relaxation(system, *program, (small ? dual_simplex : first_order)(*program));
  }
  Branching tree(system, std::move(relaxation), incumbent, control, bound);
  for (double work = kFirstWork; tree.run(work); work *= 2) {
    if (!request.heuristics || searched > kSearchShare * work) continue;
    search.effort *= 2;
    ++search.salt;
    const Point best = incumbent.best_point();
    search.starts = std::span(&best, !best.empty());
    searched = local_search(objective, system, search, incumbent, control);
  }
  return tree.open();
}

}  // namespace
}  // namespace constrained

void search_constrained(const Quadratic& objective, const Constraints& constraints,
                        const Request& request, Incumbent& incumbent, Control& control) {
  const auto system = constrained::presolve(objective.size(), constraints);
  if (!system) return;
  local_search(reduce(objective, *system), *system, request, incumbent, control);
}

double solve_constrained(const Quadratic& objective, const Constraints& constraints,
                         const Request& request, Incumbent& incumbent, Control& control) {
  if (request.force.empty() && is_closure_problem(objective, constraints)) {
    return solve_closure(objective, constraints, incumbent, control);
  }
  if (request.force == "sdp")
    return semidefinite_tree(objective, constraints, request, incumbent, control);
  const auto system = constrained::presolve(objective.size(), constraints);
  if (!system) return -kInfinity;
  return constrained::prove(reduce(objective, *system), *system, request, incumbent, control);
}

}  // namespace pybqp
