// Any continuous law, as loc + scale times a standard shape that is read from a table.
//
// The shape is split at its median. On each side, at the depth w = -log p of a tail of mass p,
// the table holds Chebyshev series by panels for
//   d(w)   the quantile's distance from the median, and
//   T(w)   the integral of that distance over the tail.
// Past the last panel the tail is generalised Pareto: d'(w) = rate exp(index (w - last edge)).
// `pybqp/marginals/_tabulation.py` writes the table:
//   shape  lowest, median, highest, T(log 2) above less T(log 2) below, the lower side's offset,
//          the upper side, the lower side
//   side   panels, rate, index, w at each edge, d at each edge, the two series of each panel
#pragma once

#include "marginals/family.hpp"

namespace pybqp::marginals {

class Tabulated {
 public:
  static constexpr int kDistanceTerms = 16, kIntegralTerms = 28;

  Tabulated(const double* table, double loc, double scale, double mean)
      : table_(table), loc_(loc), scale_(scale), mean_(mean) {}

  double mean() const { return mean_; }
  double lowest() const { return loc_ + scale_ * table_[0]; }
  double highest() const { return loc_ + scale_ * table_[2]; }

  double premium(double r) const;
  Chance above(double r, bool ties) const;
  double top(double p, double q) const;
  double bottom(double p, double q) const;
  double excess(double p, double q) const;
  double slope(double p, double q) const;
  double curvature(double p, double q) const;

 private:
  class Side;

  Side side(bool upper) const;
  double median() const { return loc_ + scale_ * table_[1]; }
  double skew() const { return table_[3]; }  // the shape's mean less its median
  double from_median(double r) const { return (r - loc_) / scale_ - table_[1]; }

  const double* table_;
  double loc_, scale_, mean_;
};

}  // namespace pybqp::marginals
