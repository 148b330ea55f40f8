// Whether a random objective is supermodular in every outcome.
#pragma once

#include <optional>
#include <vector>

#include "model/model.hpp"

namespace pybqp {

// The terms of one product x_i x_j move together in the worst case, so it is enough that their sum
// is never negative. A term x_i != x_j must be a constant c, and counts as -2c towards that sum.
struct Supermodular {
  Supermodular(const Events& events, const Laws& laws);

  std::optional<std::size_t> obstacle;  // a term that breaks the rule
  // By term, or empty if all are zero: what to add to each product's coefficient so that none is
  // ever negative. The shifts of one product add up to zero.
  std::vector<double> shift;
};

}  // namespace pybqp
