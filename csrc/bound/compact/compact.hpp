// φ as one concave program over a compact hull: Theorem 5 of Natarajan, Shi and Toh.
#pragma once

#include "bound/compact/hulls.hpp"
#include "bound/sides/outcome.hpp"

namespace pybqp::bound::compact {

struct Result {
  Outcome outcome;  // with no blocks; `iteration_limit` means that the method could go no further
  std::unique_ptr<CompactMixture> mixture;
};

Result enclose(const Model& model, const Formulation& formulation, double tolerance,
               Control& control);

}  // namespace pybqp::bound::compact
