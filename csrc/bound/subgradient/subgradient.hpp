// Algorithm 1 of the paper: subgradient descent on f(r) = β(r) + Σ H(r).
//
// With x a best point at r, the vector e(x) - P(c > r) is a subgradient. The paper estimates the
// lower side; here it is that of the mixture of the points met, the later ones weighing more.
//
// Natarajan, Shi and Toh, "Bounds for random binary quadratic programs", SIAM Journal on
// Optimization 28 (2018).
#pragma once

#include "bound/sides/outcome.hpp"
#include "model/oracle.hpp"

namespace pybqp::bound {

// `steps` has a constant step for each term. If it is empty, a term's step is its spread over the
// root of the iteration's number, which does not depend on the units of the data.
Outcome subgradient(const Model& model, Oracle& oracle, double tolerance, std::int64_t iterations,
                    std::span<const double> steps, Control& control);

}  // namespace pybqp::bound
