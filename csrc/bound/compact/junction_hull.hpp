// The hull of a model of small treewidth: a distribution on each bag of a junction tree, such that
// neighbours agree on what they share (Wainwright and Jordan, 2008).
#pragma once

#include "bound/compact/hull.hpp"
#include "model/model.hpp"

namespace pybqp::bound::compact {

// The rows are those of the structure. The program has equations only, and they are independent.
Recognised junction_hull(const Model& model, const Structure& structure, Control& control);

}  // namespace pybqp::bound::compact
