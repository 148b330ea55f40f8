// φ as one concave program over a compact hull: Theorem 5 of Natarajan, Shi and Toh.
#pragma once

#include "bound/compact/hulls.hpp"
#include "bound/sides/outcome.hpp"

namespace pybqp::bound::compact {

struct Result {
  Outcome outcome;  // `iteration_limit` means that the method could go no further
  std::unique_ptr<CompactMixture> mixture;  // if not null, in place of the outcome's blocks
  std::vector<std::int32_t> rows;  // of the model, and what they cost in the upper side's proof
  std::vector<double> multipliers;
};

// Enters in the bounds the events that have no column.
void fix_constant_terms(const Program& program, BestBounds& bounds);

Result enclose(const Model& model, const Formulation& formulation, double tolerance,
               Control& control);

}  // namespace pybqp::bound::compact
