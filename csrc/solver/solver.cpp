#include "solver/solver.hpp"

#include "solver/constrained/constrained.hpp"
#include "solver/tabu.hpp"
#include "solver/tree.hpp"

namespace pybqp {

Answer search(const Quadratic& objective, const Constraints& constraints, const Request& request,
              Control& control) {
  Incumbent incumbent(objective, constraints, request);
  if (constraints.empty()) {
    tabu_search(objective, request, incumbent, control);
  } else {
    search_constrained(objective, constraints, request, incumbent, control);
  }
  return incumbent.finish(objective.ceiling(), control);
}

Answer solve(const Quadratic& objective, const Constraints& constraints, const Request& request,
             Control& control) {
  Incumbent incumbent(objective, constraints, request);
  if (!constraints.empty()) {
    return incumbent.finish(solve_constrained(objective, constraints, request, incumbent, control),
                            control);
  }
  if (request.heuristics) tabu_search(objective, request, incumbent, control);
  return incumbent.finish(semidefinite_tree(objective, constraints, request, incumbent, control),
                          control);
}

}  // namespace pybqp
