// Bounds for linear and quadratic assignment problems.
#pragma once

#include "presolve/structure.hpp"
#include "solver/tree/relaxation.hpp"

namespace pybqp::constrained {

// Offers the best assignment for an objective without pairs, and returns a bound on all of them.
double linear_assignment(const Quadratic& objective, const System& system, const Grid& grid,
                         Incumbent& incumbent, Control& control);

// Keeps side⁴ numbers for each level. The objective and the grid must outlive it.
std::unique_ptr<Relaxation> assignment_ascent(const Quadratic& objective, const Grid& grid);

}  // namespace pybqp::constrained
