// Problems that fall into parts with no row and no pair between them.
#pragma once

#include "model/incumbent.hpp"
#include "presolve/rows.hpp"

namespace pybqp {

struct Part {
  std::vector<int> variables;  // of the whole
  Quadratic objective;
  Constraints rows;
};

// The parts, smallest first. The variables that no row reaches make up one together.
// Empty if there would be only one. The objective must come from `reduce`.
std::vector<Part> split(const Quadratic& objective, const PresolvedRows& system);

// Solves each part and offers the whole. `constant` is that of the objective. Returns a bound on
// the points left unsearched. That can exceed the cutoff without a stop, if the system is wider
// than the constraints and the parts' best points break those.
double solve_parts(std::span<const Part> parts, double constant, const Constraints& constraints,
                   const PresolvedRows& system, const Request& request, Incumbent& incumbent,
                   Control& control);

}  // namespace pybqp
