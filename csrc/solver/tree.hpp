// Branch and bound on semidefinite bounds, with enumeration at the leaves.
#pragma once

#include "solver/incumbent.hpp"

namespace pybqp {

// Takes any linear constraints. Returns a bound on the points left unsearched: minus infinity
// once the proof is complete.
double semidefinite_tree(const Quadratic& objective, const Constraints& constraints,
                         const Request& request, Incumbent& incumbent, Control& control);

}  // namespace pybqp
