// A bound for a problem without constraints that is too large for the semidefinite tree.
#pragma once

#include "model/quadratic.hpp"
#include "support/control.hpp"

namespace pybqp {

// Cuts the graph into connected blocks of at most `size` variables, replaces each pair between
// two blocks by a linear function above it, and adds up bounds on the blocks. Takes the time that
// the control allows, or less if every block is solved.
double bound_by_blocks(const Quadratic& objective, int size, Control& control);

}  // namespace pybqp
