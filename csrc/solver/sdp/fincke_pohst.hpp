// Lists the spin vectors s with s'Ms below a radius, for a positive definite M.
//
// With M = L'L and L lower triangular, s'Ms is a sum of squares of which the k-th depends on the
// first k spins alone, so a partial sum prunes. The search runs level by level on batches of nodes
// in single precision. The radius is widened by all that rounding can add, so no point is missed.
//
// Fincke and Pohst, "Improved methods for calculating vectors of short length in a lattice",
// Mathematics of Computation 44 (1985).
#pragma once

#include <memory>

#include "model/incumbent.hpp"
#include "solver/sdp/kernel.hpp"
#include "solver/sdp/spin_form.hpp"
#include "support/random.hpp"

namespace pybqp {

class FinckePohst {
 public:
  // Uses the widest kernel that is allowed and that the processor runs.
  explicit FinckePohst(VectorWidth width);

  // Takes M as `matrix` plus `shift` on the diagonal. False if that is not positive definite.
  // The form must outlive the calls that follow.
  bool prepare(const SpinForm& form, std::span<const double> matrix, double shift);

  // The work that `search` would take, from a sample of the tree.
  double estimate(double radius, Random& random);

  // Offers the points within the radius, which shrinks to `reach(cutoff)` as the cutoff rises.
  // Returns false if it gave up, at a stop or after `most_work`.
  bool search(const std::function<double(double)>& reach, double most_work, Incumbent& incumbent,
              Control& control);

  // Work done so far, in units of about a nanosecond.
  double work() const { return work_; }

 private:
  using Cell = enumeration::Cell;

  bool factor(std::span<const double> matrix, double shift);
  void tabulate();
  void choose_totals();
  float widened(double radius) const;
  void plant();
  int expand(int level, int count, float radius);
  Cell* column(int level, int index) {
    return cells_.get() +
           (static_cast<std::size_t>(level) * columns_ + index) * enumeration::kColumn;
  }
  Point decode(int node);

  const enumeration::Kernel& kernel_;
  const SpinForm* form_ = nullptr;
  int size_ = 0, columns_ = 0;
  std::vector<int> order_;     // the spin of each level
  std::vector<double> lower_;  // L, by rows
  double noise_ = 0;           // the most that rounding moves the vector Ls
  std::vector<float> tables_;
  std::vector<std::size_t> table_start_;
  std::vector<enumeration::Total> totals_;  // by level: the checked rows, then a sample's weight
  int rows_ = 0, carried_ = 0;
  std::unique_ptr<Cell[]> cells_;
  std::size_t capacity_ = 0;
  std::vector<int> count_;  // of the nodes that wait at each level
  double work_ = 0;
};

}  // namespace pybqp
