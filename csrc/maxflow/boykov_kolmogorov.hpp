// Minimum cuts by two forests of search trees (Boykov and Kolmogorov): one grows from the positive
// excesses and one from the negative, and flow moves wherever they touch.
//
// It is the faster method when flow travels only a short way, as in most grids, but it has no good
// bound. So it gives up once it falls behind, and `Pseudoflow` goes on from its flow.
//
// Boykov and Kolmogorov, "An experimental comparison of min-cut/max-flow algorithms for energy
// minimization in vision", IEEE TPAMI 26 (2004).
#pragma once

#include <vector>

#include "maxflow/network.hpp"
#include "support/work_meter.hpp"

namespace pybqp::maxflow {

struct TreeLink {
  int parent;    // a node, kRoot or kOrphan
  ArcIndex arc;  // between the two, in the direction of the flow
  int depth;     // known to be right at the time `stamp`
  std::uint32_t stamp;
};

// One search, which keeps to the nodes `own`. It borrows a link for each node, and a scratch list.
template <class Amount>
class BoykovKolmogorov {
 public:
  BoykovKolmogorov(Network<Amount>& network, Range own, TreeLink* links, std::vector<int>& orphans,
                   WorkMeter& meter)
      : net_(network), own_(own), links_(links), orphans_(orphans), meter_(meter) {}

  // Marks the smallest best set as `chosen`, with work in proportion to the number of `edges`.
  // Returns false if it gave up or was stopped.
  bool search(std::size_t edges);

  // Readies the forests for a wider search, and returns their nodes that have arcs to the outside.
  std::vector<int> leave();

  // As `search`, but from the forests that narrower searches have left.
  bool resume(const std::vector<std::vector<int>>& borders);

 private:
  // The labels of the two forests, and of a node in neither.
  static constexpr int kSource = Network<Amount>::kChosen, kSink = 0, kLoose = 1;
  static constexpr int kRoot = -1, kOrphan = -2;

  void allow(std::size_t edges);
  bool grow_active();
  bool grow(int v);
  void augment(int from, int to, ArcIndex bridge);
  template <int kSide>
  void adopt(int v);
  int depth_of(int v);
  void activate(int v);

  Network<Amount>& net_;
  Range own_;
  TreeLink* links_;
  std::vector<int>& orphans_;
  WorkMeter& meter_;
  std::vector<int> border_;
  int scanned_ = 0, first_ = -1, last_ = -1;  // the active nodes are listed through `Node::next`
  std::uint32_t time_ = 0;
  std::int64_t limit_ = 0;
};

}  // namespace pybqp::maxflow
