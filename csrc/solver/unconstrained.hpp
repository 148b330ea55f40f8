// The proof for a problem without constraints: reductions first, then the method that suits each
// part.
#pragma once

#include "model/incumbent.hpp"

namespace pybqp {

Answer solve_unconstrained(const Quadratic& objective, const Request& request, Control& control);

}  // namespace pybqp
