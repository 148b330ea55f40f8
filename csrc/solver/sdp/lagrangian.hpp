// A quadratic form that is at least the subproblem's objective at every feasible spin vector.
#pragma once

#include <vector>

namespace pybqp::sdp {

// lift + s'Ws, in the form's unit and without its constant.
struct Lagrangian {
  int size = 0;
  std::vector<double> matrix;
  double lift = 0;
  // Rounding: no number here is a sum of more than `additions` terms, and the magnitudes of all
  // the terms add up to at most `magnitude`.
  double additions = 1, magnitude = 0;
};

}  // namespace pybqp::sdp
