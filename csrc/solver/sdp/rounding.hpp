// Points from the vectors of a relaxation.
#pragma once

#include "model/random.hpp"
#include "solver/incumbent.hpp"
#include "solver/sdp/ascent.hpp"
#include "solver/spin_form.hpp"

namespace pybqp::sdp {

// Cuts the vectors by `count` hyperplanes (Goemans and Williamson), the first across the reference
// and the others at random, and offers the points. Without rows, each climbs to a local optimum.
void round(const SpinForm& form, const Vectors& vectors, int count, Random& random,
           Incumbent& incumbent);

}  // namespace pybqp::sdp
