// Bounds for linear and quadratic assignment problems.
#pragma once

#include "solver/tree/exact_search.hpp"

namespace pybqp {

// Offers the best assignment for an objective without pairs, and returns a bound on all of them.
double linear_assignment(const Quadratic& objective, const PresolvedRows& system,
                         const Assignment& table, Incumbent& incumbent, Control& control);

// That one call, and a tree on dual ascent for an objective with pairs.
extern const Engine kHungarian, kDualAscent;

}  // namespace pybqp
