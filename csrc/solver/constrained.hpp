// Search and proof under linear constraints.
#pragma once

#include "model/incumbent.hpp"
#include "presolve/structure.hpp"

namespace pybqp {

// Offers good feasible points to the incumbent, and returns a bound on the points that it has not
// seen.
double search_constrained(const Quadratic& objective, const Structure& structure,
                          const Request& request, Incumbent& incumbent, Control& control);

// Returns a bound on the points left unsearched: minus infinity once the proof is complete.
double solve_constrained(const Quadratic& objective, const Structure& structure,
                         const Request& request, Incumbent& incumbent, Control& control);

}  // namespace pybqp
