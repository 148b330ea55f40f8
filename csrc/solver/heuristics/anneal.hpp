// Simulated annealing for large sparse problems without constraints.
//
// Kirkpatrick, Gelatt and Vecchi, "Optimization by simulated annealing", Science 220 (1983).
#pragma once

#include "model/incumbent.hpp"
#include "support/random.hpp"

namespace pybqp {

// Cools from each of the request's starts, or from random points, and offers the local optima.
void anneal(const Quadratic& objective, const Request& request, Incumbent& incumbent,
            Control& control);

// The request's start for one walk, or a random point if it has none.
Point starting_point(int variables, const Request& request, int walk, Random& random);

}  // namespace pybqp
