// The beta law of PERT: low + width X, where X has the shapes a = 1 + 4 (mode - low) / width and
// b = 6 - a. With K(x) = x^a (1 - x)^b / B(a, b), the excess at the quantile x is width K(x) / 6.
#pragma once

#include "marginals/family.hpp"

namespace pybqp::marginals {

struct Pert {
  double low, mode, high;

  double mean() const { return mode + ((high - mode) - (mode - low)) / 6; }
  double lowest() const { return low; }
  double highest() const { return high; }

  double premium(double r) const;
  Chance above(double r, bool ties) const;
  double top(double p, double q) const { return -mirrored().bottom(q, p); }
  double bottom(double p, double q) const;
  double excess(double p, double q) const;
  double slope(double p, double q) const;
  double curvature(double p, double q) const;

 private:
  class Beta;

  Beta shape() const;
  Pert mirrored() const { return {-high, -mode, -low}; }
  double width() const { return high - low; }
  bool is_above_mean(double r) const { return 6 * (r - mode) > (high - mode) - (mode - low); }
};

}  // namespace pybqp::marginals
