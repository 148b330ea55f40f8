// The objective is a sum of terms, each a coefficient times a 0/1 event of x.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "support/numeric.hpp"

namespace pybqp {

using Point = std::vector<std::uint8_t>;  // one 0 or 1 per variable

// Term t has the event x_i != x_j if differ[t], and x_i x_j otherwise, with i = first[t] and
// j = second[t]. So i == j gives x_i itself, or with `differ` an event that never happens.
// Terms come in any order, i may exceed j, and several may share an event.
// A view: the arrays belong to the caller.
struct Events {
  int variables = 0;
  std::span<const std::int32_t> first, second;
  std::span<const std::uint8_t> differ;

  std::size_t size() const { return first.size(); }

  bool holds(std::size_t t, const Point& x) const {
    return differ[t] ? x[first[t]] ^ x[second[t]] : x[first[t]] & x[second[t]];
  }
  // constant + sum of coefficients[t] e_t(x), exact but for its last rounding.
  double value(std::span<const double> coefficients, const Point& x, double constant = 0) const {
    Sum sum = constant;
    for (std::size_t t = 0; t < size(); ++t) sum += coefficients[t] * holds(t, x);
    return sum.value();
  }
};

}  // namespace pybqp
