// The tails G as the interior-point master sees them: with every kink rounded off.
//
// A kink where the slope drops by j at p0 is the hinge -j (p - p0)+. Its barrier form is
//   max of -j u + μ log u + μ log v   over   u - v = p - p0,
// which has a closed form, with the multipliers y = μ / v and w = μ / u adding up to j.
//
// Newton's method gets the secant between the primal point (p, slope) and the last dual estimate
// in place of the curvature. For a logarithm that is the usual primal-dual scaling, and it does
// the same for a kink or an unbounded tail: if the estimate is right, one step lands on it.
#pragma once

#include <vector>

#include "marginals/laws.hpp"

namespace pybqp::bound {

// a - b, from whichever side keeps more digits.
inline double distance(Laws::Chance a, Laws::Chance b) {
  return a.p + b.p < 1 ? a.p - b.p : b.q - a.q;
}

class Smoothing {
 public:
  explicit Smoothing(const Laws& laws);

  bool has_kinks(std::size_t t) const { return start_[t + 1] > start_[t]; }

  // The smoothed G(p) - mean p, up to a constant that depends on the barrier.
  double excess(std::size_t t, Laws::Chance at, double barrier) const;

  double slope(std::size_t t, Laws::Chance at, double barrier) const;

  // The linear model slope - curvature Δp of the smoothed slope.
  struct Line {
    double slope, curvature;
  };
  Line line(std::size_t t, Laws::Chance at, double barrier) const;

  // Takes the dual estimates that `line` gives for the move Δp.
  void follow(std::size_t t, Laws::Chance at, double barrier, Line line, double move);

  // Drops a term's estimates, which a term that leaves the master would let go stale.
  void forget(std::size_t t);

  // The parts, for a method that keeps the hinges' variables and the estimates itself.
  struct Hinge {
    double p, q, jump;
    bool above;           // whether it lies above the anchor, so that it adds w and not -y
    double y = 0, w = 0;  // estimates; 0 if there are none
  };
  struct Rounded {
    double u, v, curvature;
  };
  std::span<const Hinge> hinges(std::size_t t) const {
    return std::span(hinges_).subspan(start_[t], start_[t + 1] - start_[t]);
  }
  static Rounded round(const Hinge& hinge, Laws::Chance at, double barrier);
  Line without_hinges(std::size_t t, Laws::Chance at, double estimate) const;

 private:
  // Without its jumps the slope stays in this range. A discrete law's is the atom nearest to 0.
  struct Anchor {
    double low, high;
  };

  double secant(std::size_t t, Laws::Chance at, double slope, double estimate) const;

  const Laws& laws_;
  std::vector<std::size_t> start_;
  std::vector<Hinge> hinges_;
  std::vector<Anchor> anchors_;
  std::vector<double> estimates_;  // of each smooth term's slope; NaN if there is none
};

}  // namespace pybqp::bound
