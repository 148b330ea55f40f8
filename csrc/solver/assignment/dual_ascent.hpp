// Bounds for linear and quadratic assignment problems.
#pragma once

#include "presolve/structure.hpp"
#include "solver/tree/relaxation.hpp"

namespace pybqp {

// Offers the best assignment for an objective without pairs, and returns a bound on all of them.
double linear_assignment(const Quadratic& objective, const PresolvedRows& system,
                         const Assignment& table, Incumbent& incumbent, Control& control);

// Keeps side⁴ numbers for each level. The objective and the table must outlive it.
std::unique_ptr<Relaxation> assignment_ascent(const Quadratic& objective, const Assignment& table);

}  // namespace pybqp
