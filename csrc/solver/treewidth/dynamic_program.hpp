// The proof for a problem of small treewidth, with or without rows.
#pragma once

#include "solver/tree/exact_search.hpp"

namespace pybqp {

// It opens if it costs less than the root of a tree search would. If not, it has its one turn once
// the others have had as much work.
extern const Engine kDynamicProgram;

// The same at once, where it would open. Returns a bound on the points left unsearched: minus
// infinity after a proof, and infinity if it did not run.
double try_dynamic_program(const Instance& instance);

}  // namespace pybqp
