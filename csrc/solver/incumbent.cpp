#include "solver/incumbent.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace pybqp {
namespace {

// The greatest common divisor of the coefficients, if each is exactly a multiple of 1/16 and
// every value of the objective is exact in floating point.
double common_spacing(const Quadratic& objective) {
  constexpr double kGrid = 16;
  std::int64_t divisor = 0;
  double total = std::abs(objective.constant) * kGrid;
  const auto joins = [&](double weight) {
    const double scaled = std::abs(weight) * kGrid;
    total += scaled;
    if (total > 0x1p48 || scaled != std::floor(scaled)) return false;
    if (divisor != 1) divisor = std::gcd(static_cast<std::int64_t>(scaled), divisor);
    return true;
  };
  const bool whole = std::ranges::all_of(objective.linear, joins) &&
                     std::ranges::all_of(objective.pairs, joins, &Pair::weight);
  return whole ? static_cast<double>(divisor) / kGrid : 0;
}

}  // namespace

Incumbent::Incumbent(const Quadratic& objective, const Constraints& constraints,
                     const Request& request)
    : objective_(objective),
      constraints_(constraints),
      request_(request),
      spacing_(common_spacing(objective)),
      cutoff_(request.floor) {
  for (const Point& x : request.starts) offer(x);
}

double Incumbent::allowance(double best) const {
  return std::max(request_.absolute_gap, request_.relative_gap * std::abs(best));
}

bool Incumbent::offer(const Point& x) {
  if (!constraints_.holds(x)) return false;
  const double value = objective_.value(x);
  if (value <= entry()) return false;

  const std::lock_guard lock(mutex_);
  auto place = std::ranges::lower_bound(found_, value, std::greater(), &Found::value);
  for (; place != found_.end() && place->value == value; ++place) {
    if (place->x == x) return false;
  }
  found_.insert(place, {x, value});
  while (std::ssize(found_) > request_.keep ||
         (found_.size() > 1 && found_.back().value <= request_.floor)) {
    found_.pop_back();
  }
  const bool full = std::ssize(found_) == request_.keep;
  entry_ = full ? found_.back().value : std::min(found_.front().value, request_.floor);
  if (value <= best()) return false;

  best_ = value;
  // A better value is better by the whole spacing; the last 1/32 is left to rounding.
  cutoff_ = std::max(request_.floor, value + std::max(allowance(value), spacing_ * 31 / 32));
  return true;
}

Point Incumbent::best_point() const {
  const std::lock_guard lock(mutex_);
  return found_.empty() ? Point() : found_.front().x;
}

double Incumbent::upper(double open) const {
  const double value = best(), bound = std::max(open, cutoff());
  if (spacing_ == 0 || !std::isfinite(value) || !std::isfinite(bound)) return bound;
  return std::min(bound, value + spacing_ * std::floor((bound - value) / spacing_ + 1.0 / 64));
}

Answer Incumbent::finish(double open, const Control& control) const {
  const std::lock_guard lock(mutex_);
  return {found_, upper(open), open <= cutoff() ? Status::optimal : control.reason()};
}

}  // namespace pybqp
