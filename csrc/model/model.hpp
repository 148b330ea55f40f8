// A random problem: maximise offset + sum of c_t e_t(x) over the x that keep the constraints.
#pragma once

#include "marginals/laws.hpp"
#include "model/constraints.hpp"
#include "model/events.hpp"

namespace pybqp {

struct Model {
  Events events;
  Laws laws;
  Constraints constraints;
  double offset = 0;
};

}  // namespace pybqp
