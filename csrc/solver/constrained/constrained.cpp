#include "solver/constrained/constrained.hpp"

#include "solver/tree.hpp"

namespace pybqp {

void search_constrained(const Quadratic& objective, const Constraints& constraints,
                        const Request& request, Incumbent& incumbent, Control& control) {
  Control brief(control, 0.01 * request.effort, 1);
  semidefinite_tree(objective, constraints, request, incumbent, brief);
}

double solve_constrained(const Quadratic& objective, const Constraints& constraints,
                         const Request& request, Incumbent& incumbent, Control& control) {
  return semidefinite_tree(objective, constraints, request, incumbent, control);
}

}  // namespace pybqp
