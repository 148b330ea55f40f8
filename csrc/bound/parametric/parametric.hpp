// φ in the polynomial case, by parametric minimum cuts.
//
// If the objective is always supermodular, the worst case has every coefficient at the same
// quantile. The best set then shrinks as the level p grows, so each variable has one level, its
// persistence, below which it is on. Divide and conquer finds them all (see `splitter.hpp`).
//
// Hochbaum, "An efficient algorithm for image segmentation, Markov random fields and related
// problems", Journal of the ACM 48 (2001).
#pragma once

#include <span>

#include "model/model.hpp"
#include "support/control.hpp"

namespace pybqp {

// Arrays that the caller owns and the method fills.
struct ChainProof {
  std::span<double> on, off;  // by variable: the persistence and its complement
  std::span<double> r;        // by term
};

struct ChainBounds {
  double lower, upper;  // both minus infinity if no point is feasible
  Status status;
};

// The bounds hold at any stop. Throws `std::invalid_argument` unless the objective is
// `Supermodular` and the rows are those of a `Precedence`.
ChainBounds parametric_cut(const Model& model, double tolerance, const ChainProof& proof,
                           Control& control);

}  // namespace pybqp
