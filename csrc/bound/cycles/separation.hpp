// Finds violated odd-cycle inequalities by shortest paths (Barahona and Mahjoub 1986).
//
// A point cuts an even number of a cycle's edges. So if an odd number are marked, some edge is cut
// and not marked, or marked and not cut. With y the chance of a cut, give an edge the length y, or
// 1 - y if it is marked: every such cycle is then at least 1 long. A search keeps two copies of
// each variable, for an even and an odd number of marks, and ends where it has reached both.
#pragma once

#include "bound/cycles/graph.hpp"

namespace pybqp::bound::cycles {

// From a variable along a term, to the variable of the next step or of the first.
struct Step {
  std::int32_t variable, term;
  bool is_marked;
};
using Cycle = std::vector<Step>;

class Separation {
 public:
  explicit Separation(const Graph& graph) : graph_(graph), nodes_(2 * graph.size()) {}

  // The shortest odd cycle near `source` if it is violated, or nothing. `cut` has y for each term.
  // Each edge counts `toll` more, and the search gives up after `reach` nodes.
  Cycle near(int source, std::span<const double> cut, double toll, int reach);

  double work() const { return work_; }  // nodes so far

 private:
  struct Node {
    double distance = kInfinity;
    std::int32_t before = -1, term = -1;
  };

  Cycle joined(int node) const;

  const Graph& graph_;
  std::vector<Node> nodes_;
  std::vector<int> seen_;
  std::vector<std::pair<double, int>> heap_;
  double work_ = 0;
};

}  // namespace pybqp::bound::cycles
