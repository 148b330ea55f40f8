// Branch and bound on semidefinite bounds, with enumeration at the leaves.
#pragma once

#include "solver/tree/exact_search.hpp"

namespace pybqp {

// Past `tuning::kMaxDenseVariables`, its bound is only the sum of the positive coefficients.
extern const Engine kSemidefinite;

}  // namespace pybqp
