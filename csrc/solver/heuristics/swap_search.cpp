// The walk crosses the boundary of the feasible set: a move scores its gain less a price times the
// violation after it, and the price rises outside the set and falls inside. So it settles near the
// rows' Lagrange multiplier, and trades such as two light items for a heavy one come by themselves.
// Rows that fix a count are never left, since swaps connect all their points.
#include <cmath>

#include "solver/heuristics/moves.hpp"

namespace pybqp {
namespace {

constexpr int kShortlist = 10;  // ones, and zeros, that are tried in swaps
constexpr double kPriceStep = 1.15, kPriceRange = 1e4;

class SwapWalk {
 public:
  explicit SwapWalk(SearchState& state);

  // Makes the best move that is allowed.
  void step();

 private:
  struct Move {
    int first = -1, second = -1;
    double score = -kInfinity, gain = 0;
  };
  struct Range {
    double lower, upper;  // of the change in activity, in the units of `weight_`
  };
  struct Candidate {
    double promise;
    int j;
  };

  const double* weights(int j) const { return &weight_[j * rows_]; }
  double excess(int r, double change) const {
    return std::max(std::max(change - range_[r].upper, range_[r].lower - change), 0.0);
  }
  void consider(Move move, double violation, bool tabu);
  void try_flips();
  void try_swaps();

  SearchState& state_;
  const PresolvedRows& system_;
  const int rows_;
  std::vector<double> weight_, unit_;  // rows are scaled by powers of two, which keeps them exact
  std::vector<Range> range_;
  std::vector<std::int64_t> tabu_until_;
  std::vector<Candidate> shortlist_[2];
  std::int64_t clock_ = 0;
  double typical_ = 0, price_;
  bool counted_, rising_ = true;
  Move best_;
  bool best_is_record_ = false;
};

SwapWalk::SwapWalk(SearchState& state)
    : state_(state),
      system_(state.system()),
      rows_(system_.size()),
      weight_(system_.variables() * rows_),
      range_(rows_),
      tabu_until_(system_.variables()) {
  counted_ = false;
  for (int r = 0; r < rows_; ++r) {
    const PresolvedRows::Extent& extent = system_.extent[r];
    unit_.push_back(system_.scale(r));
    counted_ |= system_.equality(r) && extent.largest == 1 && extent.most == system_.free.size();
  }
  for (const int j : system_.free) {
    for (const auto [r, a] : system_.column[j]) weight_[j * rows_ + r] = a * unit_[r];
    typical_ += std::abs(state.gain(j)) / system_.free.size();
  }
  if (typical_ == 0) typical_ = 1;
  price_ = typical_;
}

void SwapWalk::consider(Move move, double violation, bool tabu) {
  const bool record =
      violation == 0 && state_.value() + move.gain > state_.record() + 1e-10 * typical_;
  move.score = move.gain - price_ * violation;
  if (record == best_is_record_ ? move.score <= best_.score || (tabu && !record) : !record) return;
  best_ = move;
  best_is_record_ = record;
}

void SwapWalk::try_flips() {
  const bool allowed = !counted_ || !state_.feasible();
  for (auto& list : shortlist_) list.clear();
  for (const int j : system_.free) {
    const double sign = state_.direction(j), gain = state_.gain(j);
    double violation = 0, pressure = 0;
    for (int r = 0; r < rows_; ++r) {
      const double change = sign * weights(j)[r];
      violation += excess(r, change);
      pressure += (system_.limited_above(r) - system_.limited_below(r)) * change;
    }
    const bool tabu = tabu_until_[j] > clock_;
    if (allowed) consider({j, -1, 0, gain}, violation, tabu);
    if (!tabu) shortlist_[state_.x()[j]].push_back({gain - price_ * pressure, j});
  }
}

void SwapWalk::try_swaps() {
  for (auto& list : shortlist_) {
    if (list.size() <= kShortlist) continue;
    std::ranges::nth_element(list, list.begin() + kShortlist, std::greater(), &Candidate::promise);
    list.resize(kShortlist);
  }
  for (const Candidate& out : shortlist_[1]) {
    for (const Candidate& in : shortlist_[0]) {
      const double gain = state_.gain(out.j) + state_.gain(in.j) - state_.pair(out.j, in.j);
      if (gain <= best_.score) continue;
      double violation = 0;
      for (int r = 0; r < rows_; ++r) violation += excess(r, weights(in.j)[r] - weights(out.j)[r]);
      consider({out.j, in.j, 0, gain}, violation, false);
    }
  }
}

void SwapWalk::step() {
  ++clock_;
  for (int r = 0; r < rows_; ++r) {
    range_[r] = {(system_.rows.lower[r] - state_.activity(r)) * unit_[r],
                 (system_.rows.upper[r] - state_.activity(r)) * unit_[r]};
  }
  best_ = {};
  best_is_record_ = false;
  try_flips();
  try_swaps();
  state_.charge(3 * (std::ssize(system_.free) + kShortlist * kShortlist) * (1 + rows_));

  const bool was_feasible = state_.feasible();
  if (!best_is_record_ && (rising_ || state_.value() > state_.record())) state_.note();
  for (const int j : {best_.first, best_.second}) {
    if (j < 0) continue;
    const int peers = static_cast<int>(shortlist_[state_.x()[j] ^ 1].size());
    tabu_until_[j] = clock_ + 2 + state_.random().below(2 + peers / 2);
    state_.flip(j);
  }
  if (best_is_record_) state_.note();
  rising_ = best_.gain > 0 || !was_feasible;
  price_ = std::clamp(state_.feasible() ? price_ / kPriceStep : price_ * kPriceStep,
                      typical_ / kPriceRange, typical_ * kPriceRange * kPriceRange);
}

}  // namespace

void swap_search(SearchState& state, std::int64_t steps) {
  state.note();
  SwapWalk walk(state);
  for (; steps > 0 && !state.stopped(); --steps) walk.step();
}

}  // namespace pybqp
