// The worst case over all laws with a given mean, standard deviation and support.
//
// With the room b = high - mean above the mean and a = mean - low below it, the excess is
//   S(p) = min(b p, std sqrt(p q), a q).
// The arc meets the two lines at p = std² / (std² + b²) and q = std² / (std² + a²), in kinks.
// The penalty is the conjugate: its best p is that of the arc, held between the two kinks.
#pragma once

#include <algorithm>
#include <vector>

#include "marginals/family.hpp"

namespace pybqp::marginals {

struct Moments {
  double centre, deviation, low, high;

  double mean() const { return centre; }
  double lowest() const { return low; }
  double highest() const { return high; }

  double premium(double r) const {
    if (r < centre) return mirrored().premium(-r);
    const double z = (r - centre) / deviation;
    const Chance arc = on_arc(z), first = corner(high - centre), last = corner(centre - low);
    if (arc.p < first.p) return (high - r) * first.p;
    if (arc.p > last.q) return (centre - low) * last.p - (r - centre) * last.q;
    return 0.5 * deviation / (radius(z) + z);
  }

  Chance above(double r, bool ties) const {
    if (r < centre) return opposite(mirrored().above(-r, !ties));
    if (r == high && !ties) return {0, 1};
    const Chance arc = on_arc((r - centre) / deviation);
    const Chance first = corner(high - centre), last = corner(centre - low);
    return arc.p < first.p ? first : arc.p > last.q ? opposite(last) : arc;
  }

  double top(double p, double q) const {
    return std::min(high * p,
                    centre * p + std::min(deviation * std::sqrt(p * q), (centre - low) * q));
  }
  double bottom(double p, double q) const { return -mirrored().top(q, p); }
  double excess(double p, double q) const {
    return std::min({(high - centre) * p, deviation * std::sqrt(p * q), (centre - low) * q});
  }

  double slope(double p, double q) const {
    const double root = std::sqrt(p * q);
    if ((high - centre) * root < deviation * q) return high;
    if ((centre - low) * root < deviation * p) return low;
    return centre + deviation * (q - p) / (2 * root);
  }

  double curvature(double p, double q) const {
    const double root = std::sqrt(p * q);
    if ((high - centre) * root < deviation * q || (centre - low) * root < deviation * p) return 0;
    return deviation / (4 * root) / (p * q);
  }

  std::vector<Laws::Kink> kinks() const {
    const double b = high - centre, a = centre - low;
    const Chance first = corner(b), last = corner(a);
    if ((b / deviation) * (a / deviation) <= 1 + 1e-15) return {{first.p, first.q, high, low}};
    std::vector<Laws::Kink> found;
    if (first.p > 0) found.push_back({first.p, first.q, high, centre + lean(b)});
    if (last.p > 0) found.push_back({last.q, last.p, centre - lean(a), low});
    return found;
  }

 private:
  Moments mirrored() const { return {-centre, deviation, -high, -low}; }

  static double radius(double z) { return z < 1e150 ? std::sqrt(1 + z * z) : z; }

  // Where the arc's slope is z >= 0 standard deviations above the mean.
  static Chance on_arc(double z) {
    const double p = 0.5 / radius(z) / (radius(z) + z);
    return {p, 1 - p};
  }

  // The largest mass that an end of the support can carry at this distance from the mean.
  Chance corner(double room) const {
    const double z = room / deviation;
    return {1 / (1 + z * z), 1 / (1 + 1 / (z * z))};
  }

  // The arc's slope at that corner, from the mean.
  double lean(double room) const { return 0.5 * (room - deviation * (deviation / room)); }
};

}  // namespace pybqp::marginals
