// The best points that a search has met, and the value that a subtree must beat to matter.
#pragma once

#include <atomic>
#include <mutex>

#include "model/constraints.hpp"
#include "model/oracle.hpp"
#include "model/quadratic.hpp"
#include "model/spacing.hpp"

namespace pybqp {

// Safe from several threads. The objective and the constraints must outlive it.
class Incumbent {
 public:
  // Takes in the request's starting points.
  Incumbent(const Quadratic& objective, const Constraints& constraints, const Request& request);

  // Checks and values `x` afresh, so a search's running sums never reach the answer.
  // Returns whether it is the new best.
  bool offer(const Point& x);

  double best() const { return best_.load(std::memory_order_relaxed); }  // -infinity if none
  Point best_point() const;                                              // empty if none

  // A subtree may be dropped if a safe upper bound on it is at most this. It allows for the
  // request's floor and gaps, and for the spacing of the values when the data are integers.
  double cutoff() const { return cutoff_.load(std::memory_order_relaxed); }

  // A point at or below this value would not be kept, so need not be offered.
  double entry() const { return entry_.load(std::memory_order_relaxed); }

  // The bound on the optimum when all but the subtrees bounded by `open` have been dropped or
  // searched. `open` is minus infinity if the search is complete.
  double upper(double open) const;

  Answer finish(double open, const Control& control) const;

 private:
  double gap_asked(double value) const;
  double rounding_of(const Point& x, double value) const;
  void raise_cutoff();

  const Quadratic& objective_;
  const Constraints& constraints_;
  Request request_;
  Spacing spacing_;
  double magnitude_;
  mutable std::mutex mutex_;
  std::vector<Found> found_;
  std::atomic<double> best_ = -kInfinity, cutoff_, entry_ = -kInfinity, rounding_ = 0;
  std::atomic<std::int64_t> ties_ = 0;
};

}  // namespace pybqp
