// Bounds from the linear relaxation, for any rows and any objective.
#pragma once

#include "solver/tree/exact_search.hpp"

namespace pybqp {

// Trees on it: by the dual simplex method for few rows, and by a first-order method for many.
extern const Engine kSimplex, kPdhg;

}  // namespace pybqp
