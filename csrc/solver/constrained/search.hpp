// The heuristic search for good feasible points.
#pragma once

#include "solver/constrained/system.hpp"
#include "solver/incumbent.hpp"

namespace pybqp::constrained {

// Walks from each of the request's starts and from some fresh points, with the moves that suit the
// rows. Only free variables may occur in the objective.
void local_search(const Quadratic& objective, const System& system, const Request& request,
                  Incumbent& incumbent, Control& control);

}  // namespace pybqp::constrained
