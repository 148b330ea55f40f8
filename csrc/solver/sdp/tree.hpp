// Branch and bound on semidefinite bounds, with enumeration at the leaves.
#pragma once

#include <memory>

#include "model/incumbent.hpp"
#include "presolve/rows.hpp"

namespace pybqp {

// With more free variables, the tree's bound is only the sum of the positive coefficients.
inline constexpr int kMaxDenseVariables = 2500;

class SemidefiniteTree {
 public:
  // The arguments must outlive it.
  SemidefiniteTree(const Quadratic& objective, const PresolvedRows& system, const Request& request,
                   Incumbent& incumbent, Control& control);
  ~SemidefiniteTree();

  // Goes on until the proof is complete, the control stops or `more_work` is spent, in units of
  // about a nanosecond. Returns whether there is any point in going on.
  bool run(double more_work = kInfinity);

  // A bound on the points left unsearched: minus infinity once the proof is complete.
  double open() const;

 private:
  class Search;
  std::unique_ptr<Search> search_;
};

}  // namespace pybqp
