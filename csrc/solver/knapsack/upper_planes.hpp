// Upper planes for the quadratic knapsack problem.
#pragma once

#include "solver/tree/exact_search.hpp"

namespace pybqp {

// Bounds by the tightest row that gives every variable a positive weight; the others act by
// propagation alone. Valid for any objective, and strongest if few pairs are negative.
extern const Engine kUpperPlanes;

}  // namespace pybqp
