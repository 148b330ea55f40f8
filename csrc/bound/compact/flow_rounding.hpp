// From a fractional circulation to whole ones, by rounding along cycles.
//
// The arcs with a fractional flow never end at a node, so they hold a cycle. Pushing flow round it,
// either way until an arc is whole, with the odds that keep each mean, ends in a point whose every
// arc is its flow rounded down or up. On one count this is the pivotal method of sampling.
//
// Gandhi, Khuller, Parthasarathy and Srinivasan, "Dependent rounding and its applications to
// approximation algorithms", Journal of the ACM 53 (2006).
#pragma once

#include "presolve/network.hpp"
#include "support/random.hpp"

namespace pybqp::bound::compact {

// A probability is a whole number of shares, so many to 1. It and its complement are then doubles.
inline constexpr int kShareBits = 53;
inline constexpr std::int64_t kShares = std::int64_t{1} << kShareBits;

// From 0 and below `limit`, without bias.
std::int64_t uniform_below(std::int64_t limit, Random& random);

// A flow of `amounts[j] / unit`, from 0 to 1, on each variable's arc. The graph must outlive it.
class FlowRounding {
 public:
  FlowRounding(const FlowGraph& graph, std::span<const std::int64_t> amounts, std::int64_t unit);

  // A random point whose mean is the flow.
  Point draw(Random& random);

  // The most weight, out of `unit`, that the last point drawn can have in a mixture with this mean.
  std::int64_t weight() const;

 private:
  // A node of the walk, and the arc by which the walk leaves it.
  struct Step {
    int node, end;
  };

  bool is_fractional(int a) const { return left_[a] > 0 && left_[a] < unit_; }
  int next_end(int v, int arrived_by);
  void push_round(std::size_t from, Random& random);

  const FlowGraph& graph_;
  std::int64_t unit_;
  std::vector<std::int64_t> fraction_, left_;  // of each arc: at first, and during a draw
  Incidence incidence_;
  std::vector<Step> walk_;
  std::vector<int> place_;           // of each node in the walk, or -1
  std::vector<int> first_, second_;  // in a node's arcs: the first two that may be fractional
};

// Takes a flow apart into weighted points. Each makes one more arc whole in what is left, so there
// is at most one for each fractional arc, and a last one. The graph must outlive it.
class Decomposition {
 public:
  Decomposition(const FlowGraph& graph, std::vector<std::int64_t> shares)
      : graph_(graph), amounts_(std::move(shares)) {}

  bool is_empty() const { return weight_ == 0; }

  // Sets the next point, and returns its probability.
  double take(Point& x);

 private:
  const FlowGraph& graph_;
  std::vector<std::int64_t> amounts_;
  std::int64_t weight_ = kShares;
  Random random_{0};
};

// `count` points in which each arc's total is `count` times its flow, rounded down or up.
std::vector<Point> stratified_points(const FlowGraph& graph, std::span<const std::int64_t> shares,
                                     int count, Random& random);

}  // namespace pybqp::bound::compact
