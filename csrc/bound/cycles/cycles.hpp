// An enclosure of φ for a sparse model without rows: odd cycles above, and a population below.
// Where those leave a gap, column generation or the exact solver gets its turn.
#pragma once

#include "bound/cycles/relaxation.hpp"
#include "bound/sides/outcome.hpp"

namespace pybqp::bound::cycles {

struct Result {
  Outcome outcome;
  WeightedCycles cycles;  // with these taken off, roof duality proves the upper side
};

Result enclose(const Model& model, double tolerance, Control& control);

}  // namespace pybqp::bound::cycles
