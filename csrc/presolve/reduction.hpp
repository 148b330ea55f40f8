// Takes variables out of a problem without constraints, in ways that keep an optimum.
#pragma once

#include "presolve/components.hpp"
#include "support/control.hpp"

namespace pybqp {

// What is left falls into independent parts: the optimum is `constant` plus the sum of theirs.
class Reduction {
 public:
  // Applies `fixed` (0, 1, or -1 for free; may be empty), then removes the variables whose best
  // value does not depend on the others, and those with at most two neighbours.
  // The result is of no use if the control has stopped.
  Reduction(const Quadratic& objective, std::span<const std::int8_t> fixed, Control& control);

  // Whether it would remove a variable or find several parts. Far quicker than trying.
  static bool applies(const Quadratic& objective);

  // Sets the removed variables of `x` to their best values, given those of the parts.
  void complete(Point& x) const;

  std::vector<Subproblem> parts;  // the smallest first
  double constant = 0;
  double error = 0;  // the most that rounding the new coefficients changes a value

 private:
  class Graph;

  // Its gain is linear + weight[0] x[neighbour[0]] + weight[1] x[neighbour[1]].
  struct Removed {
    int variable;
    Sum linear;
    int neighbour[2] = {-1, -1};
    Sum weight[2] = {0.0, 0.0};
  };

  std::vector<Removed> removed_;
};

}  // namespace pybqp
