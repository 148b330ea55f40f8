// Rows that state a flow in a network, recognised in any order, sign and scale.
#pragma once

#include "presolve/rows.hpp"

namespace pybqp {

// A directed graph whose first arcs are the variables. The others form a tree: the one of node v
// comes from its parent, an earlier node, and is a loop for the root, node 0. In a circulation it
// carries what the variables take out of v's subtree, less what they bring in: the cut of v.
struct FlowGraph {
  int variables = 0;
  std::vector<std::int32_t> tail, head;

  int arcs() const { return static_cast<int>(tail.size()); }
  int nodes() const { return arcs() - variables; }
  int tree_arc(int v) const { return variables + v; }
  int parent(int v) const { return tail[tree_arc(v)]; }

  // Sets the flow of the tree's arcs to the cuts of the variables' flow.
  template <class Amount>
  void complete(std::vector<Amount>& flow) const {
    flow.resize(arcs());
    Amount* cut = flow.data() + variables;
    std::fill_n(cut, nodes(), 0);
    for (int j = 0; j < variables; ++j) cut[tail[j]] += flow[j], cut[head[j]] -= flow[j];
    for (int v = nodes() - 1; v > 0; --v) cut[parent(v)] += cut[v];
  }
};

// Some arcs of a graph, by node: `a` where arc a leaves the node, and `~a` where it enters.
class Incidence {
 public:
  Incidence(const FlowGraph& graph, auto is_wanted) : start_(graph.nodes() + 2) {
    const auto each = [&](auto visit) {
      for (int a = 0; a < graph.arcs(); ++a) {
        if (graph.tail[a] == graph.head[a] || !is_wanted(a)) continue;
        visit(graph.tail[a], a), visit(graph.head[a], ~a);
      }
    };
    each([&](int v, int) { ++start_[v + 2]; });
    for (int v = 0; v < graph.nodes(); ++v) start_[v + 2] += start_[v + 1];
    ends_.resize(start_.back());
    each([&](int v, int end) { ends_[start_[v + 1]++] = end; });
  }

  std::span<const int> operator[](int v) const {
    return {ends_.data() + start_[v], start_[v + 1] - start_[v]};
  }

  static int arc(int end) { return end < 0 ? ~end : end; }
  static int across(const FlowGraph& graph, int end) {
    return end < 0 ? graph.tail[~end] : graph.head[end];
  }

 private:
  std::vector<std::size_t> start_;
  std::vector<int> ends_;
};

// The nodes that no cycle of these arcs leads to, each before the heads of its arcs.
std::vector<int> topological_order(const FlowGraph& graph, const Incidence& incidence);

// Each row is a cut, so the feasible points are the whole circulations within the arcs' bounds.
// Such rows are totally unimodular, and describe the convex hull of these points (Schrijver,
// "Theory of Linear and Integer Programming", 1986, section 19.3). Two kinds are recognised:
//
//   - each variable stands in two rows at most, and once some rows are negated it has opposite
//     signs there: paths, flows, assignment and transportation;
//   - the rows count ones, and fall into two laminar families: nested quotas, and two such systems
//     that cross. Two sets of a laminar family are disjoint, or one holds the other.
//
// A variable in no row is a loop at the root. So is a fixed one, whose bounds are equal.
struct FlowNetwork : FlowGraph {
  // The network, if its whole circulations are exactly the points that keep the constraints.
  static std::optional<FlowNetwork> recognise(const Structure& structure);

  // From rows with whole sides within their extent, the first coefficient of each positive.
  static std::optional<FlowNetwork> of(const Constraints& rows, const ColumnMatrix& column,
                                       int variables);

  bool is_free(int a) const { return lower[a] < upper[a]; }

  // What the variables must take out of each node, less what they bring; empty if that can vary.
  std::vector<std::int64_t> supplies() const;

  std::vector<std::int32_t> lower, upper;  // of each arc
  std::vector<int> cut_of_row;             // the node whose cut it is; negative for minus that cut
};

}  // namespace pybqp
