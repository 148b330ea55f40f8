// The standard normal law Z, accurate in both tails.
#pragma once

#include <cmath>
#include <numbers>

namespace pybqp::gaussian {

inline double density(double z) {
  return std::numbers::inv_sqrtpi / std::numbers::sqrt2 * std::exp(-0.5 * z * z);
}

inline double survival(double z) { return 0.5 * std::erfc(z / std::numbers::sqrt2); }

// The z with P(Z > z) = p, for p and q = 1 - p both positive.
double upper_quantile(double p, double q);

// P(z - width < Z < z), without cancellation when the interval is narrow.
double mass_below(double z, double width);

}  // namespace pybqp::gaussian
