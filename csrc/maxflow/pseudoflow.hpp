// Minimum cuts by highest-label pseudoflow (Hochbaum), with global relabelling and gaps.
//
// Edges with residual both ways join the nodes into trees, and only a root holds an excess. A tree
// with a positive one hangs itself from a node of another tree, one label down, and sends its
// excess on to the new root. An arc that fills up on the way leaves the tree, and its tail is the
// root of what stays behind. So excess moves in bulk, where push-relabel would scatter it among the
// many paths that precedences offer.
//
// A label is at most one more than that of any node to which there is residual, and never less than
// the parent's. Negative excesses have label zero. The bound on the number of steps needs no more
// than that, so the method ends on any doubles, with no tolerance.
//
// Hochbaum, "The pseudoflow algorithm: a new algorithm for the maximum-flow problem", Operations
// Research 56 (2008). Chandran and Hochbaum, "A computational study of the pseudoflow and
// push-relabel algorithms for the maximum flow problem", Operations Research 57 (2009).
#pragma once

#include <vector>

#include "maxflow/network.hpp"
#include "support/work_meter.hpp"

namespace pybqp::maxflow {

// One thread's work space. `Amount` is `double` or `Exact`.
template <class Amount>
class Pseudoflow {
 public:
  Pseudoflow(Network<Amount>& network, Control& control) : net_(network), meter_(control) {}

  // As `MinCut::cut`.
  bool cut();

  // Ends a cut whose flow is complete: chooses all that the positive excesses reach.
  void choose_reached();

 private:
  using Arc = Network<Amount>::Arc;
  using Node = Network<Amount>::Node;
  static constexpr int kChosen = Network<Amount>::kChosen, kIdle = Network<Amount>::kIdle;
  static constexpr int kNone = -1;

  // Where an arc outside the trees leads: to its head, or back to its tail if it is full. The
  // search reads these in place of the arcs, which are four times the size.
  struct Target {
    std::uint32_t node : 31;
    std::uint32_t unused : 1;  // a precedence that has no flow
  };
  // The edge from a node to its parent. While it is in a tree its residuals are kept here.
  struct Stem {
    Amount up, down;
    int parent;
    ArcIndex arc;  // either of the two
    bool unused;   // the network still has it as that, so it can leave the tree without a trace
  };
  struct Family {
    int child;           // the first
    int seen;            // the children up to this one have higher labels than the node
    int next, previous;  // its own siblings
  };
  struct Layer {
    int first, last;  // of the roots with a positive excess, listed through `Node::next`
    int count;
  };

  void reverse();
  bool run();
  void plant();
  void relabel_all();
  void activate(int root);
  void process(int root);
  bool find_merger(int v, int label);
  void merge(int root, int v);
  int& unseen(int v);
  void attach(int v, const Stem& stem);
  void detach(int v);
  void aim(ArcIndex a, int tail);
  void write_back(int v);
  void release(int v);
  void choose_from(int v);

  Network<Amount>& net_;
  WorkMeter meter_;
  Buffer<Stem> stems_;
  Buffer<Family> families_;
  Buffer<Target> targets_;  // by arc
  Buffer<int> queue_;
  std::vector<int> open_;
  std::vector<Layer> layers_;
  int highest_ = -1;
  std::int64_t next_relabel_ = 0;
};

}  // namespace pybqp::maxflow
