// The minimum cut of a network, by the cheapest means that work: smoothing, then search trees, and
// pseudoflow for what those cannot finish quickly. Precedences go straight to pseudoflow.
#pragma once

#include "maxflow/boykov_kolmogorov.hpp"
#include "maxflow/pseudoflow.hpp"

namespace pybqp::maxflow {

// One thread's work space. `Amount` is `double` or `Exact`.
template <class Amount>
class MinCut {
 public:
  MinCut(Network<Amount>& network, Control& control)
      : net_(network), control_(control), meter_(control), pseudoflow_(network, control) {}

  // Finds the best set of nodes, and marks it as `chosen`. Of several best sets it takes the
  // smallest, which lies inside all the others. Returns false if stopped: the network then still
  // stands for the same problem, and no arc with residual leaves the chosen nodes.
  bool cut(const Lanes& offered);

 private:
  bool search(const Lanes& lanes);

  Network<Amount>& net_;
  Control& control_;
  WorkMeter meter_;
  Buffer<TreeLink> links_;
  std::vector<int> orphans_;
  Pseudoflow<Amount> pseudoflow_;
};

}  // namespace pybqp::maxflow
