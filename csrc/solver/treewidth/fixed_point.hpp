// Coefficients as whole multiples of a power of two, rounded up. Sums of these are exact, so the
// optimum over them is a bound, and is the true optimum if the best point's terms needed no
// rounding.
#pragma once

#include <vector>

#include "model/events.hpp"

namespace pybqp::treewidth {

using Wide = __int128;

template <class Whole>
struct FixedPoint {
  // The magnitudes add up to less than an eighth of the type's range. All must be finite.
  explicit FixedPoint(std::span<const double> coefficients) {
    double magnitude = 0;
    for (const double c : coefficients) magnitude += std::abs(c) * 0x1p-32;
    exponent = std::ilogb(std::max(magnitude, 0x1p-1060)) + 32 + 5 - 8 * int{sizeof(Whole)};
    for (const double c : coefficients) {
      // A coefficient that underflows here is still rounded up.
      const double units = std::ceil(std::ldexp(c, -exponent));
      whole.push_back(static_cast<Whole>(c > 0 ? std::max(units, 1.0) : units));
    }
  }

  double real(Whole units) const { return std::ldexp(static_cast<double>(units), exponent); }

  int exponent;
  std::vector<Whole> whole;
};

}  // namespace pybqp::treewidth
