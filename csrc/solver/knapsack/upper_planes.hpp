// Upper planes for the quadratic knapsack problem.
#pragma once

#include "model/quadratic.hpp"
#include "solver/tree/relaxation.hpp"

namespace pybqp {

// Of the rows that give every variable a positive weight, the one whose upper limit leaves least.
std::optional<int> tightest_knapsack(const PresolvedRows& system);

// Bounds by such a row; the others act by propagation alone.
// Valid for any objective, and strongest if few pairs are negative. Keeps dense matrices.
std::unique_ptr<Relaxation> upper_planes(const Quadratic& objective, const PresolvedRows& system,
                                         int row);

}  // namespace pybqp
