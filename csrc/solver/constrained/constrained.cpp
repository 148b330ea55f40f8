#include "solver/constrained/constrained.hpp"

#include "solver/constrained/search.hpp"
#include "solver/constrained/structure.hpp"
#include "solver/tree.hpp"

namespace pybqp {

void search_constrained(const Quadratic& objective, const Constraints& constraints,
                        const Request& request, Incumbent& incumbent, Control& control) {
  const auto system = constrained::presolve(objective.size(), constraints);
  if (!system) return;
  local_search(constrained::without_fixed(objective, system->fixed), *system, request, incumbent,
               control);
}

double solve_constrained(const Quadratic& objective, const Constraints& constraints,
                         const Request& request, Incumbent& incumbent, Control& control) {
  if (request.heuristics) search_constrained(objective, constraints, request, incumbent, control);
  return semidefinite_tree(objective, constraints, request, incumbent, control);
}

}  // namespace pybqp
