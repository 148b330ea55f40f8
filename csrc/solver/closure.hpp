// The deterministic problems that one minimum cut solves: no negative pair, and no rows but
// precedences and fixed variables.
#pragma once

#include "model/incumbent.hpp"
#include "presolve/structure.hpp"
#include "support/control.hpp"

namespace pybqp {

bool is_closure_problem(const Quadratic& objective, const Structure& structure);

// Offers the optimum, if any point is feasible. Of several optima it is the one with the fewest
// ones, which all the others contain. Returns a bound on the points left unsearched: minus
// infinity unless it was stopped, and then it still offers a feasible point.
double solve_closure(const Quadratic& objective, const Structure& structure, Incumbent& incumbent,
                     Control& control);

}  // namespace pybqp
