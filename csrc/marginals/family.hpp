// What every family of laws provides. `Laws` adds the factor, the mirroring and the ends p = 0
// and q = 0, so a family sees only a law with some spread, and 0 < p, q.
//
//   mean(), lowest(), highest()
//   premium(r)        E (c - r)+ for r above the mean, E (r - c)+ below it; r is inside the support
//   above(r, ties)    P(c > r) and its complement, with an atom at r counted in if `ties`;
//                     r is in the support or at one of its ends
//   top(p, q), bottom(p, q)   the integrals of the quantile over the top p and the bottom q,
//                     with all their digits even where the mean dwarfs them
//   excess(p, q), slope(p, q), curvature(p, q)
//
// Optional: kinks() and atoms(), and for the laws of `derived.hpp` has_kinks().
#pragma once

#include <cmath>

#include "marginals/laws.hpp"

namespace pybqp::marginals {

using Chance = Laws::Chance;

inline Chance opposite(Chance chance) { return {chance.q, chance.p}; }

// log p, from whichever of p and q = 1 - p holds more digits.
inline double log_chance(double p, double q) { return p < 0.5 ? std::log(p) : std::log1p(-q); }

}  // namespace pybqp::marginals
