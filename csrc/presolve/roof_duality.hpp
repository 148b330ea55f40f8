// Roof duality (Hammer, Hansen and Simeone) for an objective without constraints.
//
// Hammer, Hansen and Simeone, "Roof duality, complementation and persistency in quadratic 0-1
// optimization", Mathematical Programming 28 (1984).
#pragma once

#include <cstdint>
#include <vector>

#include "model/quadratic.hpp"
#include "support/control.hpp"

namespace pybqp {

struct Roof {
  double upper;  // no point is better
  // 0, 1, or -1 for a free variable. Writing these values into any point never makes it worse, so
  // at least one optimum has them all.
  std::vector<std::int8_t> fixed;
};

// The arithmetic is exact. Nothing is fixed if it is stopped, or if the coefficients lie too far
// apart for 128 bits (some eighteen orders of magnitude); the bound holds all the same.
Roof roof_duality(const Quadratic& objective, Control& control);

}  // namespace pybqp
