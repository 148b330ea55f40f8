// The prices at which the semidefinite relaxation of φ is least, by low-rank ascent.
//
// Each variable becomes a unit vector, and each event's probability is linear in their inner
// products. Maximising Σ G(p) over the vectors is the relaxation (26), and r = G'(p) at the top.
// Far from a proof, the solver's bound on β(r) is close to its semidefinite one, so these prices
// give a lower upper side than the true minimiser does. They prove nothing by themselves.
#pragma once

#include <vector>

#include "model/model.hpp"
#include "support/control.hpp"

namespace pybqp::bound {

// Ignores the constraints, and takes memory quadratic in the number of variables.
std::vector<double> semidefinite_prices(const Model& model, Control& control);

}  // namespace pybqp::bound
