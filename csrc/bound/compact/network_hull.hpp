// The hull of a network's points is its fractional circulations: a column for each arc that can
// vary, and a row for each node but one of each connected part.
#pragma once

#include "bound/compact/hull.hpp"
#include "model/model.hpp"

namespace pybqp::bound::compact {

// For terms that are linear in the variables that the rows leave free.
Recognised network_hull(const Model& model, const Structure& structure, Control& control);

}  // namespace pybqp::bound::compact
