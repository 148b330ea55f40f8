// Doubles as whole multiples of one power of two, so that a cut can be free of rounding.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>

#include "support/numeric.hpp"

namespace pybqp::maxflow {

using Exact = __int128;

class FixedPoint {
 public:
  // The finest grid for amounts of up to `times` the `total` of the magnitudes. They then stay
  // below 2^125. Flow may circle, and pass an unbounded arc once for each node.
  explicit FixedPoint(double total = 0, std::size_t times = 1) {
    std::frexp(total, &unit_);
    unit_ += std::bit_width(times) - 125;
  }

  // Rounds up if it must.
  Exact whole(double value) const {
    const auto bits = std::bit_cast<std::uint64_t>(value);
    const int exponent = bits >> 52 & 0x7ff;
    const std::int64_t size = (bits & (kLeadingOne - 1)) | (exponent ? kLeadingOne : 0);
    const std::int64_t digits = value < 0 ? -size : size;
    const int shift = std::max(exponent, 1) - 1075 - unit_;
    if (shift >= 0) return digits == 0 ? 0 : Exact{digits} << shift;
    return -(-digits >> std::min(-shift, 62));
  }

  // A double that is at least constant + count / 2^halvings units.
  double above(Exact count, double constant = 0, int halvings = 0) const {
    double near = static_cast<double>(count);
    if (static_cast<Exact>(near) < count) near = std::nextafter(near, kInfinity);
    const double part = std::ldexp(near, unit_ - halvings), total = constant + part;
    const bool rounded = total - part != constant || total - constant != part;
    return rounded ? std::nextafter(total, kInfinity) : total;
  }

  bool holds(double value) const { return whole(value) == -whole(-value); }

 private:
  static constexpr std::uint64_t kLeadingOne = std::uint64_t{1} << 52;

  int unit_ = 0;
};

}  // namespace pybqp::maxflow
