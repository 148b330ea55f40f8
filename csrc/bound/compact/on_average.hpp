// φ under budgets: from above by the program in which they hold on average, and from below by
// rearranging its solution. Where that leaves a gap, column generation starts from both.
#pragma once

#include "bound/column_generation/exact.hpp"
#include "bound/compact/compact.hpp"

namespace pybqp::bound::compact {

Result enclose_on_average(const Model& model, const Formulation& formulation,
                          const Settings& settings, Control& control);

}  // namespace pybqp::bound::compact
