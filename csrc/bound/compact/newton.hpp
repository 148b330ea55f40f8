// The linear system of one interior-point step, for positive diagonal W and nonnegative E:
//   W Δz + A'Δy = dual residual,   A Δz - E Δy = primal residual.
// Eliminating Δz leaves the normal equations in A W⁻¹ A' + E. For a condensed program Δy goes
// instead, which leaves W + A' E⁻¹ A: under McCormick's inequalities, a graph's Laplacian.
#pragma once

#include "bound/compact/hull.hpp"
#include "linalg/cholesky.hpp"

namespace pybqp::bound::compact {

// What is the same in every step. The program must outlive it.
struct Analysis {
  // Nothing after a stop, or if the factor would not fit in memory.
  static std::optional<Analysis> of(const Program& program, Control& control);

  double seconds() const;  // a guess at all the steps together

  const Program* program;
  linalg::Sparse by_row;
  linalg::Symbolic layout;
};

class NewtonSystem {
 public:
  explicit NewtonSystem(const Analysis& analysis);

  // Both must stay as they are until the last solve. False after a stop.
  bool factor(std::span<const double> w, std::span<const double> e, Control& control);

  void solve(std::span<const double> dual, std::span<const double> primal, std::span<double> dz,
             std::span<double> dy);

  // One round of iterative refinement, if the normal equations have missed the rows.
  void refine(std::span<const double> primal, std::span<double> dz, std::span<double> dy);

 private:
  const Analysis& analysis_;
  const linalg::Sparse &matrix_, &by_row_;
  linalg::Cholesky cholesky_;
  std::span<const double> e_;
  std::vector<double> inverse_, missed_;  // of W, or for a condensed program of E
};

}  // namespace pybqp::bound::compact
