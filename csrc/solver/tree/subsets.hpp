// Search over the sets of ones, for problems without constraints whose good sets are small.
// It settles tiny problems, and those with heavy negative pairs, where semidefinite bounds are
// weak.
#pragma once

#include "model/incumbent.hpp"

namespace pybqp {

// It always settles a problem of up to this many variables.
inline constexpr int kTiny = 10;

// Returns whether the proof is complete. Declines at once if a sample says that it would be slow.
bool search_subsets(const Quadratic& objective, const Request& request, Incumbent& incumbent,
                    Control& control);

}  // namespace pybqp
