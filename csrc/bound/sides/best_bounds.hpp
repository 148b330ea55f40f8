// The best two sides found so far for one model, each with what proves it.
//
// Any r gives the upper side offset + β(r) + Σ H(r), and any mixture of feasible points gives the
// lower side offset + Σ G(p). Methods only propose; both sides are evaluated here.
#pragma once

#include <algorithm>
#include <functional>
#include <span>
#include <vector>

#include "model/model.hpp"

namespace pybqp::bound {

struct Mixture {
  std::vector<Point> points;
  std::vector<double> weights;  // positive, adding up to 1
};

std::size_t fingerprint(const Point& x);

// The probability of each term's event, with its complement.
using Chances = std::vector<Laws::Chance>;
Chances chances(const Events& events, const Mixture& mixture);

// What has been proven about an event over the whole feasible set.
enum class Occurs : std::uint8_t { maybe, never, always };

struct Certificate {
  double lower = -kInfinity;  // until a feasible point is known
  double upper = kInfinity;   // minus infinity proves that there is none
  std::vector<double> r;
  Mixture mixture;
};

// The upper side from a bound on β(r) and the penalties, with the rounding of what cancels.
double upper_side(double most, double paid);

class BestBounds {
 public:
  // Starts from r = 0, which needs no solver. `changed` is called when a side has improved.
  BestBounds(const Model& model, std::function<void()> changed);

  // Whether an event is constant. The solver sees such a term with the coefficient 0.
  Occurs occurs(std::size_t t) const { return occurs_[t]; }
  void fix(std::size_t t, Occurs known) { occurs_[t] = known; }
  void zero_constant_events(std::span<double> r) const;

  // The upper side less β(r). It holds for an r that was made before a term was fixed, too.
  double penalty(std::span<const double> r) const;

  // `most` is any upper bound on β(r). Returns the upper side that it gives.
  double offer(std::span<const double> r, double most);

  // Keeps the mixture if its lower side is within `slack` of the best, and returns that side.
  double offer(const Mixture& mixture, const Chances& chance, double slack = 0);
  double offer(const Mixture& mixture, double slack = 0);

  // For the display only: the upper side of a proof that is still running, or infinity after it.
  void preview(double upper);
  double shown_upper() const { return std::min(best_.upper, preview_); }

  double lower() const { return best_.lower; }
  double upper() const { return best_.upper; }
  double gap() const { return upper() == -kInfinity ? 0 : upper() - lower(); }
  const Certificate& best() const { return best_; }

  // A gap this small is rounding: a fixed share of the terms that the lower side adds up.
  double rounding() const { return rounding_; }

  // For when nothing else is left to try. The solver merges the terms of one pair or variable and
  // adds the rounding of that to its bound, which no relative gap absorbs if φ is 0.
  void forgive_merging();

 private:
  const Model& model_;
  std::function<void()> changed_;
  std::vector<Occurs> occurs_;
  Certificate best_;
  double rounding_ = 0, preview_ = kInfinity;
};

}  // namespace pybqp::bound
