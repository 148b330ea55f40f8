// Sets of variables that flip as one, and the smaller problem of which of them to flip.
//
// Houdayer and Martin, "Renormalization for discrete optimization", Physical Review Letters 83
// (1999).
#pragma once

#include "model/quadratic.hpp"

namespace pybqp {

struct Clusters {
  std::vector<int> of;  // the cluster of each variable, or -1 for one that keeps its value
  int count = 0;

  // The gain over `x`, in one variable for each cluster. Its pairs may repeat, in any order.
  Quadratic gain_over(const Quadratic& objective, const Point& x) const;

  void flip(const Point& chosen, Point& x) const;
};

// The largest connected sets within which the points differ only by flipping all of the set.
// There are 32 points at most.
Clusters common_clusters(const Adjacency& links, std::span<const Point> points);

}  // namespace pybqp
