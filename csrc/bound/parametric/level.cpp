// The search is regula falsi (with the Illinois rule) in the quantile of the term that varies most,
// rather than in p. That takes one step if all the laws have one shape, and it lands on the jumps
// of a discrete law. Bisection steps in whenever it is slow.
#include "bound/parametric/level.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "marginals/continuous.hpp"

namespace pybqp::parametric {
namespace {

constexpr Rank kInside = std::bit_cast<Rank>(1e-300), kRare = std::bit_cast<Rank>(0x1p-10);
constexpr Rank kBlur = 16;  // how far rounding may move a jump
constexpr Rank kOctave = Rank{1} << 52;
constexpr double kHuge = 1e290;
constexpr int kLawWork = 16;  // the cost of a quantile, in arcs

struct TwoSums {
  void operator+=(const TwoSums& other) {
    first += other.first;
    second += other.second;
  }

  Sum first, second;
};

double straight_value(const Term& term, Laws::Chance chance) {
  return marginals::Uniform{term.low, term.high}.slope(chance.p, chance.q);
}

// The middle of two ranks, but never much deeper into a tail than the shallower of them.
Rank bisect(Rank a, Rank b) {
  if (a < kEven && kEven < b) return kEven;
  const Rank middle = a + (b - a) / 2, depth = b <= kEven ? kEven - b : a - kEven;
  const Rank stride = std::min(depth + 2 * kOctave, b - a);
  return b <= kEven ? std::max(middle, b - stride) : std::min(middle, a + stride);
}

}  // namespace

double finite_slope(const Laws& laws, std::size_t t, Rank rank) {
  const auto [p, q] = chance_of(std::clamp(rank, kInside, kAlways - kInside));
  return std::clamp(laws.slope(t, p, q), -kHuge, kHuge);
}

Level LevelFinder::find(std::span<const Term> terms, Rank least, Rank most, const Lanes& lanes,
                        double* values) {
  terms_ = terms;
  lanes_ = &lanes;
  values_ = values;
  if (careful_) return search(least, most);
  const auto [lows, highs] = lanes.sum(terms.size(), [&](Range range) {
    TwoSums ends;
    for (std::size_t k = range.from; k < range.to; ++k) {
      if (terms[k].curved()) return TwoSums{kInfinity, 0};
      ends.first += terms[k].low;
      ends.second += terms[k].high;
    }
    return ends;
  });
  const double low = lows.value(), high = highs.value();
  if (low == kInfinity) return search(least, most);
  const Rank root = high <= 0  ? kNever
                    : low >= 0 ? kAlways
                               : rank_of({high / (high - low), -low / (high - low)});
  const Rank rank = std::clamp(root, least, most);
  const Laws::Chance chance = chance_of(rank);
  lanes.over(terms.size(), [=](std::size_t k) { values[k] = straight_value(terms[k], chance); });
  return {rank, root <= least ? -1 : root >= most ? 1 : 0};
}

Level LevelFinder::search(Rank least, Rank most) {
  closed_ = 0;
  open_.clear();
  open_.reserve(terms_.size());
  for (std::uint32_t k = 0; k < terms_.size(); ++k) {
    if (terms_[k].low == terms_[k].high) {
      closed_ += values_[k] = terms_[k].low;
    } else {
      open_.push_back({k, {}});
    }
  }
  if (meter_.stopped()) return abandon(least, bisect(least, most));
  End ends[2] = {evaluate(std::max(least - kBlur, kNever), 0)};
  End &a = ends[0], &b = ends[1];
  if (a.gain <= 0) return finish({least, -1, a.cushion}, 1);
  if (meter_.stopped()) return abandon(least, bisect(least, most));
  b = evaluate(std::min(most + kBlur, kAlways), 1);
  if (b.gain >= 0) return finish({most, 1, b.cushion}, 0);

  const auto level = [&](Rank rank, const End& end) {
    return Level{std::clamp(rank, least, most), 0, end.cushion};
  };
  double weight[2] = {1, 1};
  for (int step = 1, last = -1; b.rank - a.rank > 2 * kBlur; ++step) {
    if (meter_.stopped()) return abandon(level(a.rank, a).rank, bisect(a.rank, b.rank));
    const double above = weight[0] * a.gain, below = -weight[1] * b.gain;
    const Open* widest = narrow();
    const Rank rank = !widest || (step > 6 && step % 2) || step == 3
                          ? bisect(a.rank, b.rank)
                          : probe(*widest, below / (above + below), a.rank, b.rank);
    const End end = evaluate(rank, 2);
    const int side = end.gain <= 0;
    ends[side] = end;
    for (Open& term : open_) term.at[side] = term.at[2];
    if (std::abs(end.gain) <= end.noise) return finish(level(rank, end), 1 - side);
    weight[side] = 1;
    if (std::exchange(last, side) == side) weight[1 - side] /= 2;
  }
  return finish(level(a.rank + (b.rank - a.rank) / 2, b), b.gain / (b.gain - a.gain));
}

double LevelFinder::value(const Term& term, Rank rank) const {
  if (!term.curved()) return straight_value(term, chance_of(rank));
  return finite_slope(laws_, term.id, rank) + (shift_.empty() ? 0 : shift_[term.id]);
}

LevelFinder::End LevelFinder::evaluate(Rank rank, int slot) {
  auto [gain, sizes] = lanes_->sum(open_.size(), [&](Range range) {
    Sum total;
    double size = 0;
    for (Open& term : std::span(open_).subspan(range.from, range.to - range.from)) {
      total += term.at[slot] = value(terms_[term.index], rank);
      size += std::abs(term.at[slot]);
    }
    return TwoSums{total, size};
  });
  gain += closed_;
  const double size = sizes.value();
  meter_.count(kLawWork * open_.size());
  const double cushion = careful_ && rank < kRare ? 64 * kEpsilon * size : 0;
  return {rank, (gain += cushion).value(), 2 * kEpsilon * size, cushion};
}

// Closes the terms that are the same at both ends, and returns the one that differs most.
const LevelFinder::Open* LevelFinder::narrow() {
  std::size_t kept = 0, widest = 0;
  double most = 0;
  for (const Open& term : open_) {
    const double width = term.at[0] - term.at[1];
    if (width == 0) {
      closed_ += values_[term.index] = term.at[0];
      continue;
    }
    if (width > most) most = width, widest = kept;
    open_[kept++] = term;
  }
  open_.resize(kept);
  return kept > 0 ? &open_[widest] : nullptr;
}

// Where this term has gone `share` of the way from its value at b to that at a. A jump is probed
// just before it and then just after it.
Rank LevelFinder::probe(const Open& widest, double share, Rank a, Rank b) const {
  const Term& term = terms_[widest.index];
  const double target = widest.at[1] + share * (widest.at[0] - widest.at[1]);
  const Laws::Chance chance =
      term.curved() ? laws_.above(term.id, target - (shift_.empty() ? 0 : shift_[term.id]))
                    : marginals::Uniform{term.low, term.high}.above(target, false);
  const Rank rank = std::clamp(rank_of(chance), a + kBlur, b - kBlur);
  if (!term.curved() || !laws_.has_kinks(term.id)) return rank;
  return rank - kBlur > a ? rank - kBlur : rank + kBlur;
}

// Takes each open term `share` of the way from its value at b to that at a.
Level LevelFinder::finish(Level level, double share) {
  for (const auto& [index, at] : open_) {
    values_[index] = share == 1 ? at[0] : at[1] + share * (at[0] - at[1]);
  }
  return level;
}

Level LevelFinder::abandon(Rank rank, Rank inside) {
  lanes_->over(open_.size(), [&](std::size_t k) {
    values_[open_[k].index] = value(terms_[open_[k].index], inside);
  });
  return {rank, 0};
}

}  // namespace pybqp::parametric
