// One-flip tabu search for problems without constraints.
//
// Glover, Kochenberger and Alidaee, "Adaptive memory tabu search for binary quadratic programs",
// Management Science 44 (1998).
#pragma once

#include "model/incumbent.hpp"

namespace pybqp {

// Walks from each of the request's starts, or from random points, and offers the best of each walk.
// A step reads every variable, so a large sparse problem is annealed instead.
void tabu_search(const Quadratic& objective, const Request& request, Incumbent& incumbent,
                 Control& control);

}  // namespace pybqp
