// Tabu search under one row that looks at every flip of one or two variables, in single precision
// and vector instructions. As in `swap_search`, a move pays a price for the violation after it.
// Where only points that fill the row almost exactly are good, few of the walk's own points are, so
// each step also notes the best feasible neighbour.
#include <cmath>

#include "solver/heuristics/moves.hpp"
#include "support/simd.hpp"

namespace pybqp {
namespace {

constexpr double kPriceStep = 1.25;
constexpr double kPriceRange = 1e6;
constexpr int kMinTenure = 2;
constexpr double kTenureShare = 0.05;  // of the variables, at most
constexpr float kNever = -1e30f;

// Item 0 stands for no variable, so that a single flip is a pair too.
class PairWalk {
 public:
  explicit PairWalk(SearchState& state);

  void step();

 private:
  struct Move {
    int first, second;
    float score;
  };

  void load();
  void scan();
  Move best_move(const std::vector<float>& scores, const std::vector<float>& partners) const;
  void make(const Move& move);

  SearchState& state_;
  const PresolvedRows& system_;
  const int size_, stride_;
  double unit_ = 0, price_;  // the first brings a typical gain to 1
  std::vector<float> pairs_, weight_;
  std::vector<float> sign_, gain_, change_, ban_;                           // of flipping each item
  std::vector<float> score_, partner_, feasible_score_, feasible_partner_;  // its best move
  std::vector<std::int64_t> tabu_until_;
  std::int64_t clock_ = 0;
};

float rough(double value) { return static_cast<float>(std::clamp(value, -1e25, 1e25)); }

PairWalk::PairWalk(SearchState& state)
    : state_(state),
      system_(state.system()),
      size_(1 + static_cast<int>(system_.free.size())),
      stride_((size_ + kLanes - 1) / kLanes * kLanes),
      pairs_(stride_ * stride_),
      weight_(stride_),
      sign_(stride_, 1),
      gain_(stride_, kNever),
      tabu_until_(stride_) {
  for (auto* numbers :
       {&change_, &ban_, &score_, &partner_, &feasible_score_, &feasible_partner_}) {
    numbers->resize(stride_);
  }
  std::vector<double> gains;
  for (const int j : system_.free) {
    if (state.gain(j) != 0) gains.push_back(std::abs(state.gain(j)));
  }
  std::ranges::sort(gains);
  unit_ = gains.empty() ? 1 : 1 / gains[gains.size() / 2];
  double weight = 0;
  for (int a = 1; a < size_; ++a) {
    const int j = system_.free[a - 1];
    for (const auto [r, value] : system_.column[j]) weight_[a] = value * system_.scale(r);
    weight += std::abs(weight_[a]);
    for (int b = 1; b < a; ++b) {
      pairs_[a * stride_ + b] = pairs_[b * stride_ + a] =
          rough(unit_ * state.pair(j, system_.free[b - 1]));
    }
  }
  for (int a = 0; a < size_; ++a) pairs_[a * stride_ + a] = kNever;
  gain_[0] = 0;
  price_ = size_ / weight;
  state.charge(size_ * size_ / 2);
}

void PairWalk::load() {
  for (int a = 1; a < size_; ++a) {
    const int j = system_.free[a - 1];
    sign_[a] = state_.direction(j);
    gain_[a] = rough(unit_ * state_.gain(j));
    change_[a] = sign_[a] * weight_[a];
    ban_[a] = tabu_until_[a] > clock_ ? kNever : 0;
  }
}

void PairWalk::scan() {
  const double scale = system_.scale(0), activity = state_.activity(0);
  const float lower = (system_.rows.lower[0] - activity) * scale, price = price_;
  const float upper = (system_.rows.upper[0] - activity) * scale;
  const Floats zero = {}, never = zero + kNever;
  for (int b = 0; b < stride_; b += kLanes) {
    const Floats sign = lanes(&sign_[b]), gain = lanes(&gain_[b]), ban = lanes(&ban_[b]);
    const Floats above = lanes(&change_[b]) - upper, below = lower - lanes(&change_[b]);
    Floats best = never, best_feasible = never, item = zero, partner = zero,
           feasible_partner = zero;
    for (int a = 0; a < std::min(b + kLanes, size_); ++a, item += 1) {
      const Floats total = gain + gain_[a] + sign * sign_[a] * lanes(&pairs_[a * stride_ + b]);
      const Floats over = above + change_[a], under = below - change_[a];
      const Floats excess = over > under ? over : under;
      const Floats score = total + ban + ban_[a] - price * (excess > 0 ? excess : zero);
      const Floats feasible = excess > 0 ? never : total;
      partner = score > best ? item : partner;
      best = score > best ? score : best;
      feasible_partner = feasible > best_feasible ? item : feasible_partner;
      best_feasible = feasible > best_feasible ? feasible : best_feasible;
    }
    store(&score_[b], best);
    store(&partner_[b], partner);
    store(&feasible_score_[b], best_feasible);
    store(&feasible_partner_[b], feasible_partner);
  }
}

PairWalk::Move PairWalk::best_move(const std::vector<float>& scores,
                                   const std::vector<float>& partners) const {
  const auto b = std::max_element(scores.begin(), scores.begin() + size_) - scores.begin();
  return {static_cast<int>(partners[b]), static_cast<int>(b), scores[b]};
}

void PairWalk::make(const Move& move) {
  for (const int a : {move.first, move.second}) {
    if (a > 0) state_.flip(system_.free[a - 1]);
  }
}

void PairWalk::step() {
  ++clock_;
  load();
  scan();
  state_.charge(size_ * stride_ / 12 + 3 * size_);
  const Move aside = best_move(feasible_score_, feasible_partner_);
  if (aside.score > kNever / 2 && state_.wants(state_.value() + aside.score / unit_)) {
    make(aside);
    state_.note();
    make(aside);
  }
  const Move move = best_move(score_, partner_);
  make(move);
  state_.note();
  for (const int a : {move.first, move.second}) {
    tabu_until_[a] = clock_ + kMinTenure + state_.random().below(2 + kTenureShare * size_);
  }
  price_ = std::clamp(state_.feasible() ? price_ / kPriceStep : price_ * kPriceStep,
                      1 / kPriceRange, kPriceRange * kPriceRange);
}

}  // namespace

void pair_search(SearchState& state, std::int64_t steps) {
  state.note();
  PairWalk walk(state);
  wide([&] {
    for (; steps > 0 && !state.stopped(); --steps) walk.step();
  });
}

}  // namespace pybqp
