// The primal network simplex method, in whole numbers, with block pricing and strongly feasible
// trees, which cannot cycle.
//
// Cunningham, "A network simplex method", Mathematical Programming 11 (1976). Grigoriadis, "An
// efficient implementation of the network simplex method", Mathematical Programming Study 26
// (1986).
#pragma once

#include "maxflow/fixed_point.hpp"
#include "presolve/network.hpp"
#include "support/control.hpp"

namespace pybqp {

// An arc's reduced gain is its gain, plus the potential of its head, less that of its tail. A
// circulation earns the same at either, whatever the potentials.
struct PricedFlow {
  std::vector<std::int32_t> flow;  // of each arc; empty if no feasible circulation was found
  std::vector<maxflow::Exact> potential;
  bool is_finished = true;  // so the flow is a best one, or there is none
};

// `gain` has an entry for each arc, and `penalty` exceeds the sum of their magnitudes.
PricedFlow network_simplex(const FlowNetwork& net, std::span<const maxflow::Exact> gain,
                           maxflow::Exact penalty, Control& control);

}  // namespace pybqp
