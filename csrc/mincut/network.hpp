// A flow network without terminals. It stands for the problem of choosing a set of nodes to
//
//   maximise  Σ excess[v] over the chosen v  -  Σ residual over the arcs that leave the set.
//
// Moving an amount along an arc takes it from the tail's excess and the arc's residual, and adds
// it to the head's excess and the mate's residual. That changes the value of no set, so the sum of
// the positive excesses is always an upper bound. Once no positive excess can reach a negative one
// along arcs with residual, the nodes that the positive ones do reach attain that bound.
//
// A pair w x_i x_j with w >= 0 is two mated arcs whose residuals add up to w, each counted in the
// excess of its tail. A precedence x_i <= x_j is an arc from i to j with infinite residual.
#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <span>

#include "mincut/buffer.hpp"

namespace pybqp {

using ArcIndex = std::uint32_t;

template <class Amount>
struct Network {
  struct Arc {
    Amount residual;
    int head;
    ArcIndex mate;
  };
  struct Node {
    Amount excess;
    ArcIndex first, last;  // its arcs
    ArcIndex current;      // this and `next` are scratch space for whoever works on the node
    int next;
  };

  // Labels from `kIdle` up are those of nodes that can reach no negative excess.
  static constexpr int kChosen = std::numeric_limits<int>::max(), kIdle = kChosen - 1;

  // To build one: `expect` each arc, `allocate`, then `link`.
  explicit Network(int count = 0) { reset(count); }

  // Starts again with `count` nodes and no arcs, in the same memory if that is enough.
  void reset(int count) {
    size = count;
    nodes.reserve(count);
    labels.reserve(count);
    std::fill_n(nodes.data(), count, Node{});
  }

  void expect(int i, int j) {
    ++nodes[i].current;
    ++nodes[j].current;
  }

  // Makes room for `current` arcs at each node, and returns the total.
  std::size_t allocate() {
    std::size_t total = 0;
    for (int v = 0; v < size; ++v) {
      nodes[v].first = nodes[v].last = static_cast<ArcIndex>(total);
      total += nodes[v].current;
    }
    if (total > std::numeric_limits<ArcIndex>::max() - 2) throw std::bad_alloc();
    arcs.reserve(total);
    return total;
  }

  // Returns the arc from i to j.
  ArcIndex link(int i, int j, Amount forward, Amount backward) {
    const ArcIndex a = nodes[i].last++, b = nodes[j].last++;
    arcs[a] = {forward, j, b};
    arcs[b] = {backward, i, a};
    return a;
  }

  std::span<Arc> arcs_of(int v) {
    return {arcs.data() + nodes[v].first, arcs.data() + nodes[v].last};
  }

  bool chosen(int v) const { return labels[v] == kChosen; }

  int size;
  Buffer<Node> nodes;
  Buffer<int> labels;
  Buffer<Arc> arcs;
};

// The spread of the magnitudes in a network of doubles. An excess that has carried a large amount
// has lost its small digits, so a cut of widely spread data is checked: the excesses are added up
// afresh from the residuals, and whatever that uncovers is moved in turn.
class Spread {
 public:
  void add(double magnitude) {
    largest_ = std::max(largest_, magnitude);
    smallest_ = std::min(smallest_, magnitude > 0 ? magnitude : smallest_);
  }

  void add(const Spread& other) {
    largest_ = std::max(largest_, other.largest_);
    smallest_ = std::min(smallest_, other.smallest_);
  }

  // How many cuts give the smallest number twenty good bits or more.
  int cuts() const {
    int count = 1;
    for (double reach = smallest_ * 0x1p26; reach < largest_; reach *= 0x1p40) ++count;
    return count;
  }

 private:
  double largest_ = 0, smallest_ = std::numeric_limits<double>::infinity();
};

}  // namespace pybqp
