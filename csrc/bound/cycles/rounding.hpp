// Points that follow the relaxed solution: exactly so on a spanning tree of its surest pairs.
#pragma once

#include "bound/cycles/population.hpp"
#include "bound/cycles/relaxation.hpp"

namespace pybqp::bound::cycles {

Batches rounded(const Relaxation& relaxation, const Graph& graph, int batches, Random& random);

}  // namespace pybqp::bound::cycles
