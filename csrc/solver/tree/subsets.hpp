// Search over the sets of ones, for problems without constraints whose good sets are small.
// It solves tiny problems, and those with heavy negative pairs, where semidefinite bounds are
// weak.
#pragma once

#include "solver/tree/exact_search.hpp"

namespace pybqp {

// It always solves a problem of up to this many variables.
inline constexpr int kTiny = 10;

// Returns minus infinity if the proof is complete, and a plain bound if not. Declines at once if a
// sample says that it would be slow.
double search_subsets(const Instance& instance);

extern const Engine kSubsets;

}  // namespace pybqp
