// A linear objective on a network is a minimum-cost flow. It is solved in fixed point, by selection
// for one count, by dynamic programming for a path without cycles, and else by network simplex.
#pragma once

#include "solver/network_simplex.hpp"
#include "solver/tree/exact_search.hpp"

namespace pybqp {

extern const Engine kNetworkFlow;

// Multipliers for the rows of the network that prove its best flow best. Empty if it has no flow,
// or after a stop.
std::vector<double> row_multipliers(const FlowNetwork& net, std::span<const double> linear,
                                    Control& control);

}  // namespace pybqp
