// Branch and bound on semidefinite bounds, with enumeration at the leaves.
#pragma once

#include "solver/incumbent.hpp"

namespace pybqp {

// With more free variables, the tree only returns the sum of the positive coefficients.
inline constexpr int kMostDenseVariables = 3000;

// Takes any linear constraints. Returns a bound on the points left unsearched: minus infinity
// once the proof is complete. Takes up no new subproblem after `most_work`, which is counted in
// units of about a nanosecond.
double semidefinite_tree(const Quadratic& objective, const Constraints& constraints,
                         const Request& request, Incumbent& incumbent, Control& control,
                         double most_work = kInfinity);

}  // namespace pybqp
