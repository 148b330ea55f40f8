// The two-piece normal law median + σ Z, with σ = `up` where Z > 0 and σ = `down` elsewhere.
// One of the two may be 0, which puts half of the mass on the median.
#pragma once

#include <algorithm>

#include "marginals/continuous.hpp"

namespace pybqp::marginals {

struct TwoPiece {
  double median, down, up;

  // The law with the mass `tail` below `low`, and as much above `high`.
  static TwoPiece through(double low, double median, double high, double tail) {
    const double z = gaussian::upper_quantile(tail, 1 - tail);
    return {median, (median - low) / z, (high - median) / z};
  }

  double mean() const { return median + skew(); }
  double lowest() const { return down > 0 ? -kInfinity : median; }
  double highest() const { return up > 0 ? kInfinity : median; }

  double premium(double r) const {
    if (r < median) return mirrored().premium(-r);
    const double over = up > 0 ? Normal{median, up}.premium(r) : 0;
    return over - std::max(skew() - (r - median), 0.0);
  }

  Chance above(double r, bool ties) const {
    if (r != median) return Normal{median, r > median ? up : down}.above(r, ties);
    if (ties) return down > 0 ? Chance{0.5, 0.5} : Chance{1, 0};
    return up > 0 ? Chance{0.5, 0.5} : Chance{0, 1};
  }

  double top(double p, double q) const {
    const double height = gaussian::density(gaussian::upper_quantile(p, q));
    return median * p + (p < q ? up * height : skew() + down * height);
  }
  double bottom(double p, double q) const { return -mirrored().top(q, p); }
  double excess(double p, double q) const {
    const double height = gaussian::density(gaussian::upper_quantile(p, q));
    return p < q ? up * height - skew() * p : down * height + skew() * q;
  }
  double slope(double p, double q) const { return half(p, q).slope(p, q); }
  double curvature(double p, double q) const { return half(p, q).curvature(p, q); }

 private:
  TwoPiece mirrored() const { return {-median, up, down}; }
  Normal half(double p, double q) const { return {median, p < q ? up : down}; }
  double skew() const { return (up - down) * gaussian::density(0); }
};

}  // namespace pybqp::marginals
