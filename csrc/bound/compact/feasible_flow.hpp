// Circulations that keep a network's bounds exactly, and the arcs on which they all agree.
#pragma once

#include "presolve/network.hpp"
#include "support/control.hpp"

namespace pybqp::bound::compact {

// The network with equal bounds on each arc that every circulation holds at a bound. Nothing if it
// has no circulation, or after a stop.
std::optional<FlowNetwork> tightened(FlowNetwork net, Control& control);

// Changes the variables' shares, by little if little is needed, until every cut keeps its bounds.
// The network must have a circulation, and the control must not stop.
void repair(const FlowNetwork& net, std::vector<std::int64_t>& shares, Control& control);

}  // namespace pybqp::bound::compact
