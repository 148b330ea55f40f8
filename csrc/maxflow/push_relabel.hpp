// Minimum cuts by highest-label push-relabel (Goldberg and Tarjan; Cherkassky and Goldberg), with
// global relabelling and the gap heuristic.
//
// It ends on any doubles, with no tolerance: a push leaves either the excess or the residual at
// exactly zero, which is all that the bound on the number of steps needs.
//
// Cherkassky and Goldberg, "On implementing the push-relabel method for the maximum flow problem",
// Algorithmica 19 (1997).
#pragma once

#include <vector>

#include "maxflow/network.hpp"
#include "support/work_meter.hpp"

namespace pybqp::maxflow {

// One thread's work space. `Amount` is `double` or `Exact`.
template <class Amount>
class PushRelabel {
 public:
  PushRelabel(Network<Amount>& network, Control& control) : net_(network), meter_(control) {}

  // As `MinCut::cut`.
  bool cut();

 private:
  using Arc = Network<Amount>::Arc;
  using Node = Network<Amount>::Node;
  static constexpr int kChosen = Network<Amount>::kChosen, kIdle = Network<Amount>::kIdle;

  struct Layer {
    int active;  // the first of a list through `Node::next`, or -1
    int count;
  };

  void move(Node& tail, Arc& arc, Amount amount);
  void drain_trees();
  void relabel_all();
  void activate(int v, int label);
  void discharge(int v);
  void choose_from(int v);

  Network<Amount>& net_;
  WorkMeter meter_;
  std::vector<int> open_, queue_;
  std::vector<Layer> layers_;
  int highest_ = -1;
  std::int64_t next_relabel_ = 0;
};

}  // namespace pybqp::maxflow
