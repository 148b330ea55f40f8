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
#include <cassert>
#include <cstdint>
#include <limits>
#include <span>
#include <type_traits>

#include "maxflow/fixed_point.hpp"
#include "support/buffer.hpp"
#include "support/lanes.hpp"

namespace pybqp::maxflow {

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

  static constexpr Amount kUnbounded = Amount(std::is_same_v<Amount, Exact> ? 0x1p126 : kInfinity);

  // To build one: `expect` each edge, `allocate`, then `link` or add each as edge k.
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

  // Makes room for `current` arcs at each node.
  void allocate() {
    std::size_t total = 0;
    for (int v = 0; v < size; ++v) {
      nodes[v].first = nodes[v].last = static_cast<ArcIndex>(total);
      total += nodes[v].current;
    }
    if (total > std::numeric_limits<ArcIndex>::max() - 2) throw std::bad_alloc();
    arcs.reserve(total);
    edges.reserve(links = total / 2);
  }

  void link(std::size_t k, int i, int j, Amount forward, Amount backward) {
    const ArcIndex a = nodes[i].last++, b = nodes[j].last++;
    assert(k < links && a < 2 * links && b < 2 * links);
    arcs[a] = {forward, j, b};
    arcs[b] = {backward, i, a};
    edges[k] = a;
  }

  // Adds weight x_i x_j, of which i starts with `share`.
  void add_pair(std::size_t k, int i, int j, Amount weight, Amount share) {
    link(k, i, j, share, weight - share);
    nodes[i].excess += share;
    nodes[j].excess += weight - share;
  }

  // Adds x_i <= x_j, with `flow` already sent from i to j.
  void add_need(std::size_t k, int i, int j, Amount flow) {
    link(k, i, j, kUnbounded, flow);
    nodes[i].excess -= flow;
    nodes[j].excess += flow;
  }

  Ends ends(std::size_t k) const { return {arcs[arcs[edges[k]].mate].head, arcs[edges[k]].head}; }

  // The residuals of the k-th edge.
  Amount forward(std::size_t k) const { return arcs[edges[k]].residual; }
  Amount backward(std::size_t k) const { return arcs[arcs[edges[k]].mate].residual; }

  std::span<Arc> arcs_of(int v) {
    return {arcs.data() + nodes[v].first, arcs.data() + nodes[v].last};
  }

  bool chosen(int v) const { return labels[v] == kChosen; }

  int size;
  std::size_t links;
  Buffer<Node> nodes;
  Buffer<int> labels;
  Buffer<Arc> arcs;
  Buffer<ArcIndex> edges;  // the arc from i to j of each edge
};

}  // namespace pybqp::maxflow
