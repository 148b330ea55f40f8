// Problems that fall into parts with no row and no pair between them.
#pragma once

#include "presolve/components.hpp"
#include "solver/tree/exact_search.hpp"

namespace pybqp {

// The components, smallest first. The variables that no row reaches make up one together.
// Empty if there would be only one. The objective must have free variables only.
std::vector<Subproblem> split(const Quadratic& objective, const PresolvedRows& rows);

// Solves each component and offers the whole. Returns a bound on the points left unsearched. That
// can exceed the cutoff without a stop, if the presolved rows are wider than the constraints and
// the components' best points break those.
double solve_components(std::span<const Subproblem> parts, const Instance& whole);

}  // namespace pybqp
