// The level at which a set of terms breaks even.
//
// At level p every coefficient is at its quantile G'(p), so the set's total gain falls as p grows.
// Where a quantile jumps, the coefficient takes whatever value within the jump makes the total
// zero.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <span>
#include <vector>

#include "marginals/laws.hpp"
#include "support/lanes.hpp"
#include "support/work_meter.hpp"

namespace pybqp::parametric {

// A probability by its place among the doubles, counted in p up to 1/2 and in 1 - p from there on.
// Both tails keep all their digits, and comparisons are exact.
using Rank = std::int64_t;
inline constexpr Rank kNever = 0, kEven = std::bit_cast<Rank>(0.5), kAlways = 2 * kEven;

inline Rank rank_of(Laws::Chance chance) {
  const Rank depth = std::bit_cast<Rank>(std::max(0.0, std::min({0.5, chance.p, chance.q})));
  return chance.p <= chance.q ? depth : kAlways - depth;
}

inline Laws::Chance chance_of(Rank rank) {
  const double small = std::bit_cast<double>(std::min(rank, kAlways - rank));
  return rank <= kEven ? Laws::Chance{small, 1 - small} : Laws::Chance{1 - small, small};
}

// G'(p), made finite by staying just inside both ends.
double finite_slope(const Laws& laws, std::size_t t, Rank rank);

// A term on the nodes i and j of a set: a coefficient of x_i x_j.
struct Term {
  static constexpr std::uint32_t kPiece = -1;

  int i, j;
  std::uint32_t id;  // its place in the model, or kPiece for part of a constant term
  float flow;        // where the next cut starts: i's share of a pair
  double low, high;  // the ends of a uniform or constant law; for any other, low > high

  bool curved() const { return low > high; }
};

struct Level {
  Rank rank;
  int sign;  // of the total gain: not zero only if the level is held at an end of its range
  // What the coefficients were left short of breaking even by. Rounding costs the upper bound its
  // full size, but a shortfall only p times its size, so a rare set is left a cushion.
  double cushion = 0;
};

// One thread's work space.
class LevelFinder {
 public:
  // `shift`, unless empty, is added to each curved law.
  LevelFinder(const Laws& laws, std::span<const double> shift, bool careful, WorkMeter& meter)
      : laws_(laws), shift_(shift), careful_(careful), meter_(meter) {}

  // Finds the level in [least, most] and writes each term's coefficient there to `values`.
  // If stopped, it gives some level in that range and finite coefficients.
  Level find(std::span<const Term> terms, Rank least, Rank most, const Lanes& lanes,
             double* values);

 private:
  struct End {
    Rank rank;
    double gain, noise, cushion;
  };
  // A term that still varies between the two ends, with its coefficients there and at the probe.
  struct Open {
    std::uint32_t index;
    double at[3];
  };

  Level search(Rank least, Rank most);
  double value(const Term& term, Rank rank) const;
  End evaluate(Rank rank, int slot);
  const Open* narrow();
  Rank probe(const Open& widest, double share, Rank a, Rank b) const;
  Level finish(Level level, double share);
  Level abandon(Rank rank, Rank inside);

  const Laws& laws_;
  std::span<const double> shift_;
  bool careful_;
  WorkMeter& meter_;

  std::span<const Term> terms_;
  const Lanes* lanes_ = nullptr;
  double* values_ = nullptr;
  std::vector<Open> open_;
  Sum closed_;
};

}  // namespace pybqp::parametric
