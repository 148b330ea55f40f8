// The heuristic search for good feasible points.
#pragma once

#include "model/incumbent.hpp"
#include "presolve/structure.hpp"

namespace pybqp {

// Walks from each of the request's starts and from some fresh points, with the moves that suit the
// rows. The objective must have free variables only.
// Returns the work done, in units of about a nanosecond.
double local_search(const Quadratic& objective, const Structure& structure, const Request& request,
                    Incumbent& incumbent, Control& control);

}  // namespace pybqp
