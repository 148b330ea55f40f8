// The heuristic search for good feasible points.
#pragma once

#include "model/incumbent.hpp"
#include "presolve/rows.hpp"

namespace pybqp {

// Walks from each of the request's starts and from some fresh points, with the moves that suit the
// rows. The objective must come from `reduce`.
// Returns the work done, in units of about a nanosecond.
double local_search(const Quadratic& objective, const PresolvedRows& system, const Request& request,
                    Incumbent& incumbent, Control& control);

}  // namespace pybqp
