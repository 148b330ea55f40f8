// Finds a compact hull for a model, with the cost of a step over it.
#pragma once

#include "bound/compact/budgets.hpp"
#include "bound/compact/newton.hpp"

namespace pybqp::bound::compact {

// The model and the structure must outlive it.
struct Formulation {
  std::unique_ptr<Budgets> budgets;  // if not null, the hull leaves them out
  std::unique_ptr<Hull> hull;        // null if the model has none that can be factored
  std::optional<Analysis> analysis;  // of its program, with the budgets on average
  std::string words;                 // what was found, or else why nothing was
};

Formulation formulate(const Model& model, const Structure& structure, Control& control);

}  // namespace pybqp::bound::compact
