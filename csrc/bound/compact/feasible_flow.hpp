// Circulations that keep a network's bounds exactly, and the arcs on which they all agree.
#pragma once

#include "presolve/network.hpp"
#include "support/control.hpp"

namespace pybqp::bound::compact {

class FeasibleFlows {
 public:
  // Nothing if the network has no circulation, or after a stop.
  static std::optional<FeasibleFlows> of(FlowNetwork net, Control& control);

  // It has equal bounds on each arc that every circulation holds at a bound.
  const FlowNetwork& network() const { return net_; }

  // Whether one unit goes from one node to another, and the arcs have no cycle.
  bool is_one_path() const;

  // Shares for the variables that keep every cut within its bounds, near to those given if these
  // nearly do. If they are far off and mending them is slow, it settles for one whole circulation.
  std::vector<std::int64_t> near(std::vector<std::int64_t> shares) const;

 private:
  FeasibleFlows(FlowNetwork net, const Blas& blas);

  FlowNetwork net_;
  Incidence free_variables_;
  std::vector<int> downstream_;
  Point known_;
  Blas blas_;
};

// The quick part of `near`, for any network. Returns whether the shares now keep every cut.
bool mend_along_forest(const FlowNetwork& net, std::vector<std::int64_t>& shares);

}  // namespace pybqp::bound::compact
