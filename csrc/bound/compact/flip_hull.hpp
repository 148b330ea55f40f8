// Pairs that all reward agreement once some variables are flipped, under rows on two variables
// that are precedences after the same flips.
//
// Each pair's tail is then monotone, so it needs only the inequalities of McCormick (1976) that
// bound it on its good side. Nested points reach all of those at once.
#pragma once

#include "bound/compact/hull.hpp"

namespace pybqp::bound::compact {

Recognised flip_hull(const Model& model, const Structure& structure, Control& control);

}  // namespace pybqp::bound::compact
