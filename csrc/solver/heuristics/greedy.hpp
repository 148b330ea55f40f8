// Builds a feasible point from a ranking of the variables.
#pragma once

#include "presolve/domain.hpp"

namespace pybqp {

struct Built {
  Point x;  // may break rows, if propagation led to a dead end
  std::int64_t work;
};

// Starts with every free variable at 0 and sets those to 1 that repair a broken row, highest rank
// first. Then tries the rest of positive rank in the same way, and keeps each that can be repaired.
// Under flow rows that traces a path. `rank` has an entry for each variable. The domain must be
// propagated, and is left as it was.
Built build_greedily(const PresolvedRows& system, Domain& domain, std::span<const double> rank);

}  // namespace pybqp
