#include "model/spacing.hpp"

#include <algorithm>
#include <bit>
#include <numeric>
#include <utility>

#include "support/numeric.hpp"

namespace pybqp {
namespace {

template <class Test>
bool all_coefficients(const Quadratic& objective, Test test) {
  return std::ranges::all_of(objective.pairs, test, &Pair::weight) &&
         std::ranges::all_of(objective.linear, test);
}

// The greatest common divisor, if each coefficient is exactly a multiple of 1/16.
double exact_unit(const Quadratic& objective) {
  std::uint64_t divisor = 0;
  const bool whole = all_coefficients(objective, [&](double weight) {
    const double scaled = std::abs(weight) * 16;
    if (scaled > 0x1p52 || scaled != std::floor(scaled)) return false;
    const auto number = static_cast<std::uint64_t>(scaled);
    const bool divides = std::has_single_bit(divisor) && (number & (divisor - 1)) == 0;
    if (!divides) divisor = std::gcd(number, divisor);
    return true;
  });
  return whole ? static_cast<double>(divisor) / 16 : 0;
}

// Divides the largest coefficient into ever more parts, by continued fractions. A guess only.
double approximate_unit(const Quadratic& objective) {
  constexpr double kMaxParts = 1e5, kClose = 1e-9;
  double largest = 0, parts = 1;
  all_coefficients(objective, [&](double weight) {
    largest = std::max(largest, std::abs(weight));
    return true;
  });
  const bool found =
      largest > 0 && all_coefficients(objective, [&](double weight) {
        const double ratio = std::abs(weight) / largest * parts;
        double rest = ratio - std::floor(ratio), previous = 0, denominator = 1;
        while (std::abs(ratio * denominator - std::round(ratio * denominator)) > kClose) {
          const double whole = std::floor(1 / rest);
          rest = 1 / rest - whole;
          previous = std::exchange(denominator, whole * denominator + previous);
          if (!(parts * denominator <= kMaxParts)) return false;
        }
        parts *= denominator;
        return true;
      });
  return found ? largest / parts : 0;
}

}  // namespace

Spacing common_spacing(const Quadratic& objective) {
  Spacing spacing{exact_unit(objective)};
  if (spacing.unit == 0 && (spacing.unit = approximate_unit(objective)) > 0) {
    all_coefficients(objective, [&](double weight) {
      spacing.fuzz += std::abs(std::fma(std::round(weight / spacing.unit), spacing.unit, -weight));
      return true;
    });
  }
  // The multiples must stand well clear of the rounding of a value.
  if (spacing.unit == 0) return {};
  return spacing.fuzz + kEpsilon * objective.magnitude() < spacing.unit / 1024 ? spacing
                                                                               : Spacing();
}

}  // namespace pybqp
