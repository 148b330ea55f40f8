// The common unit of an objective's coefficients, by which a better value must be better.
#pragma once

#include "model/quadratic.hpp"

namespace pybqp {

// Every value is within `fuzz` of the constant plus a multiple of `unit`.
struct Spacing {
  double unit = 0;  // 0 if there is none
  double fuzz = 0;
};

// Finds it for whole numbers, and for decimals and other multiples of one real number.
Spacing common_spacing(const Quadratic& objective);

}  // namespace pybqp
