// A bound for a problem without constraints that is too large for the semidefinite tree.
#pragma once

#include "solver/tree/exact_search.hpp"

namespace pybqp {

// Cuts the graph into connected blocks, replaces each pair between two blocks by a linear function
// above it, and adds up bounds on the blocks. They grow with each turn.
extern const Engine kBlocks;

}  // namespace pybqp
