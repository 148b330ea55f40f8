// A fill-reducing order by approximate minimum degree (Amestoy, Davis and Duff 1996).
#pragma once

#include "linalg/sparse.hpp"
#include "support/control.hpp"

namespace pybqp::linalg {

// The rows of B in an order that keeps the Cholesky factor of B B' sparse; `by_row` is B'.
// Empty after a stop, or once the factor is known to have more than `most_entries`.
std::vector<std::int32_t> minimum_degree(const Sparse& matrix, const Sparse& by_row,
                                         double most_entries, Control& control);

}  // namespace pybqp::linalg
