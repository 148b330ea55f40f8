#include "bound/column_generation/restricted_master.hpp"

#include <algorithm>
#include <numeric>

namespace pybqp::bound {
namespace {

constexpr int kMaxSteps = 200;
constexpr double kMinShare = 0.01;  // of its old value that a weight or slack keeps in one step
constexpr double kMinWeight = 1e-307, kMinBarrier = 1e-307;

void normalize(std::vector<double>& weights) {
  const double total = std::reduce(weights.begin(), weights.end());
  for (double& weight : weights) weight = std::max(weight / total, kMinWeight);
}

}  // namespace

RestrictedMaster::RestrictedMaster(const Model& model, const Mixture& start)
    : laws_(model.laws),
      columns_(model.events),
      smoothing_(model.laws),
      means_(laws_.means()),
      weights_(start.weights),
      slacks_(weights_.size()),
      excess_(laws_.size()),
      curvatures_(laws_.size()) {
  slopes_ = prices_ = means_;
  for (const Point& x : start.points) columns_.add(x);
  refresh();
}

// Follows a change of the points.
void RestrictedMaster::refresh() {
  normalize(weights_);
  const int heaviest = static_cast<int>(std::ranges::max_element(weights_) - weights_.begin());
  if (weights_[columns_.reference()] < 0.05 * weights_[heaviest]) columns_.refer_to(heaviest);
  columns_.times(weights_, away_);
  for (const auto t : rows_) {
    if (!columns_.varies(t)) smoothing_.forget(t), curvatures_[t] = 0;
  }
  rows_.clear();
  for (std::size_t t = 0; t < laws_.size(); ++t) {
    if (columns_.varies(t) && !laws_.is_constant(t)) rows_.push_back(static_cast<std::int32_t>(t));
  }
}

// On the central path each point adds μ to the gap, and so does each term with kinks.
double RestrictedMaster::barrier_for(double gap) const {
  const auto kinked = std::ranges::count_if(rows_, [&](int t) { return smoothing_.has_kinks(t); });
  return std::max(gap / static_cast<double>(columns_.size() + kinked), kMinBarrier);
}

void RestrictedMaster::add(std::vector<Point> points, double target) {
  const std::size_t old = weights_.size();
  for (Point& x : points) columns_.add(std::move(x));
  const auto shared = [&](double share) {
    std::vector<double> weights = weights_;
    const double kept = std::reduce(weights.begin(), weights.begin() + old);
    for (std::size_t k = 0; k < weights.size(); ++k) {
      weights[k] = k < old ? weights[k] * (1 - share) / kept : share / points.size();
    }
    return weights;
  };
  weights_.resize(columns_.size());
  slacks_.resize(columns_.size());
  double share = std::min(0.5, 4 * share_);
  weights_ = shared(share);
  refresh();
  barrier_ = barrier_for(target / 3);
  value_terms();
  for (double cut = 4; share > 1e-290; cut *= 1.5) {
    Trial trial = attempt(shared(share / cut));
    if (!(trial.gain > 0)) break;
    share /= cut;
    accept(std::move(trial));
  }
  share_ = share;
}

void RestrictedMaster::keep(const std::vector<std::uint8_t>& which) {
  int heaviest = -1, kept = 0;
  for (int k = 0; k < columns_.size(); ++k) {
    if (which[k] && (heaviest < 0 || weights_[k] > weights_[heaviest])) heaviest = k;
  }
  if (!which[columns_.reference()]) columns_.refer_to(heaviest);
  for (int k = 0; k < columns_.size(); ++k) {
    if (which[k]) weights_[kept] = weights_[k], slacks_[kept++] = slacks_[k];
  }
  weights_.resize(kept);
  slacks_.resize(kept);
  columns_.keep(which);
  refresh();
}

Chances RestrictedMaster::chances() const {
  Chances chance_of(laws_.size());
  for (std::size_t t = 0; t < laws_.size(); ++t) chance_of[t] = chance(t, away_[t]);
  return chance_of;
}

void RestrictedMaster::value_terms() {
  noise_ = 0;
  for (const auto t : rows_) {
    excess_[t] = smoothing_.excess(t, chance(t, away_[t]), barrier_);
    noise_ += 8 * kEpsilon * (std::abs(excess_[t]) + std::abs(means_[t]) * away_[t]);
  }
}

// Factors Newton's matrix in the weights of all points but the reference, scaled by their roots.
bool RestrictedMaster::factor(Control& control) {
  const int size = columns_.size(), reference = columns_.reference();
  scale_.resize(size);
  for (int k = 0; k < size; ++k) {
    const double central = barrier_ / weights_[k];
    slacks_[k] = slacks_[k] > 0 ? std::max(slacks_[k], 1e-3 * central) : central;
    scale_[k] = k == reference ? 0 : std::sqrt(weights_[k]);
  }
  if (!columns_.gram(curvatures_, scale_, matrix_, control)) return false;
  const double shared = slacks_[reference] / weights_[reference];
  for (std::size_t k = 0; k < size; ++k) {
    for (std::size_t l = k; l < size; ++l) matrix_[k * size + l] += shared * scale_[k] * scale_[l];
    matrix_[k * size + k] += slacks_[k];
  }
  for (double ridge = 4 * kEpsilon; ridge < 1 && !control.stopped(); ridge *= 30) {
    factor_ = matrix_;
    for (std::size_t k = 0; k < size; ++k) factor_[k * size + k] *= 1 + ridge;
    if (control.blas().potrf('L', size, factor_.data(), size)) return true;
  }
  return false;
}

// Sets the direction and the prices. Returns the slope along it, or NaN if there is none.
double RestrictedMaster::find_direction(Control& control) {
  const int size = columns_.size(), reference = columns_.reference();
  for (const auto t : rows_) {
    const auto line = smoothing_.line(t, chance(t, away_[t]), barrier_);
    slopes_[t] = line.slope;
    curvatures_[t] = line.curvature;
  }
  if (!factor(control)) return std::nan("");
  std::vector<double> signed_slopes(laws_.size()), gradient;
  for (std::size_t t = 0; t < laws_.size(); ++t) signed_slopes[t] = sign(t) * slopes_[t];
  columns_.transposed_times(signed_slopes, gradient);
  for (int k = 0; k < size; ++k) {
    gradient[k] += barrier_ / weights_[k] - barrier_ / weights_[reference];
    gradient[k] *= scale_[k];
  }
  direction_ = gradient;
  control.blas().potrs('L', size, 1, factor_.data(), size, direction_.data(), size);
  const double ascent =
      std::inner_product(gradient.begin(), gradient.end(), direction_.begin(), 0.0);
  for (int k = 0; k < size; ++k) direction_[k] *= scale_[k];
  direction_[reference] = -std::reduce(direction_.begin(), direction_.end());
  if (!std::isfinite(ascent)) return std::nan("");

  columns_.times(direction_, moves_);
  for (const auto t : rows_) {
    moves_[t] *= sign(t);
    prices_[t] = slopes_[t] - curvatures_[t] * moves_[t];
    smoothing_.follow(t, chance(t, away_[t]), barrier_, {slopes_[t], curvatures_[t]}, moves_[t]);
  }
  return ascent;
}

RestrictedMaster::Trial RestrictedMaster::attempt(std::vector<double> weights) const {
  Trial trial{std::move(weights), {}, excess_, 0};
  normalize(trial.weights);
  columns_.times(trial.weights, trial.away);
  for (std::size_t t = 0; t < laws_.size(); ++t) {
    trial.gain += sign(t) * means_[t] * (trial.away[t] - away_[t]);
  }
  for (const auto t : rows_) {
    trial.excess[t] = smoothing_.excess(t, chance(t, trial.away[t]), barrier_);
    trial.gain += trial.excess[t] - excess_[t];
  }
  for (std::size_t k = 0; k < weights_.size(); ++k) {
    trial.gain += barrier_ * std::log(trial.weights[k] / weights_[k]);
  }
  return trial;
}

void RestrictedMaster::accept(Trial trial) {
  weights_ = std::move(trial.weights);
  away_ = std::move(trial.away);
  excess_ = std::move(trial.excess);
}

// Backtracks along the direction, bent where a weight would get too small. Returns the length.
double RestrictedMaster::advance(double ascent) {
  double straight = 1;
  for (std::size_t k = 0; k < weights_.size(); ++k) {
    const double change = direction_[k] / weights_[k], central = barrier_ / weights_[k];
    if (change < 0) straight = std::min(straight, (kMinShare - 1) / change);
    slacks_[k] = std::max(central - slacks_[k] * change, kMinShare * std::min(slacks_[k], central));
  }
  for (double length = 1; length > 1e-12;) {
    std::vector<double> weights = weights_;
    for (std::size_t k = 0; k < weights.size(); ++k) {
      weights[k] = std::max(weights[k] + length * direction_[k], kMinShare * weights[k]);
    }
    Trial trial = attempt(std::move(weights));
    if (trial.gain >= 0.05 * length * ascent - noise_) {
      accept(std::move(trial));
      return length;
    }
    length = length > straight ? std::max(length / 2, straight) : length / 2;
  }
  return 0;
}

// The gap is the mean reduced cost of the points plus each term's H(r) + r p - G(p).
void RestrictedMaster::measure() {
  std::vector<double> signed_prices(laws_.size());
  for (std::size_t t = 0; t < laws_.size(); ++t) signed_prices[t] = sign(t) * prices_[t];
  columns_.transposed_times(signed_prices, reduced_costs_);
  const double best = std::ranges::max(reduced_costs_);
  for (double& value : reduced_costs_) value = best - value;
  gap_ = std::inner_product(weights_.begin(), weights_.end(), reduced_costs_.begin(), 0.0);
  for (const auto t : rows_) {
    const auto [p, q] = chance(t, away_[t]);
    const double r = prices_[t], over = r - means_[t];
    const double premium = laws_.penalty(t, r) - std::max(-over, 0.0);
    gap_ += premium + (over > 0 ? over * p : -over * q) - laws_.excess(t, p, q);
  }
}

bool RestrictedMaster::solve(double target, Control& control) {
  const double goal = barrier_for(0.5 * target);
  barrier_ = std::max(goal, 0.1 * barrier_);
  value_terms();
  reduced_costs_.assign(weights_.size(), 0);
  gap_ = kInfinity;
  for (int step = 0, stuck = 0; step < kMaxSteps && stuck < 3; ++step) {
    const double ascent = find_direction(control);
    if (std::isnan(ascent)) return false;
    const double length = advance(ascent);
    if (weights_[columns_.reference()] < 0.01 * std::ranges::max(weights_)) refresh();
    measure();
    if (gap_ <= target) return true;
    if (length == 0) {
      for (const auto t : rows_) smoothing_.forget(t);
      std::ranges::fill(slacks_, 0);
    }
    const bool centred = barrier_for(ascent) < barrier_ &&
                         (barrier_ > goal || barrier_for(ascent) < 0.01 * barrier_);
    stuck = length == 0 || ascent < noise_ * 1e-3 ? stuck + 1 : 0;
    if (centred) {
      barrier_ = barrier_ > goal ? std::max(goal, 0.1 * barrier_) : 0.3 * barrier_;
      if (barrier_ < 1e-3 * goal || barrier_ < kMinBarrier) return false;
      value_terms();
    }
  }
  return false;
}

}  // namespace pybqp::bound
