#include "solver/incumbent.hpp"

#include <algorithm>
#include <cmath>

namespace pybqp {
namespace {

constexpr double kRounding = 32 * kEpsilon;

}  // namespace

Incumbent::Incumbent(const Quadratic& objective, const Constraints& constraints,
                     const Request& request)
    : objective_(objective),
      constraints_(constraints),
      request_(request),
      spacing_(common_spacing(objective)),
      magnitude_(objective.magnitude()),
      cutoff_(request.floor) {
  for (const Point& x : request.starts) offer(x);
}

// A value that is left over from large terms is only known to their rounding, unless all is exact.
double Incumbent::allowance(const Point& x, double value) const {
  const double asked = std::max(request_.absolute_gap, request_.relative_gap * std::abs(value));
  if (spacing_.unit > 0 && spacing_.fuzz == 0) return asked;
  if (asked >= kRounding * magnitude_) return asked;
  double size = std::abs(objective_.constant);
  for (int i = 0; i < objective_.size(); ++i) size += std::abs(objective_.linear[i]) * x[i];
  for (const auto& [i, j, weight] : objective_.pairs) size += std::abs(weight) * (x[i] & x[j]);
  return std::max(asked, kRounding * size);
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
  // A better value is better by a whole unit, of which the last 1/32 is left to rounding.
  const double gap = allowance(x, value),
               step = 2 * spacing_.fuzz <= gap ? spacing_.unit * 31 / 32 : 0;
  cutoff_ = std::max(cutoff(), value + std::max(gap, step));
  return true;
}

Point Incumbent::best_point() const {
  const std::lock_guard lock(mutex_);
  return found_.empty() ? Point() : found_.front().x;
}

double Incumbent::upper(double open) const {
  const double value = best(), bound = std::max(open, cutoff());
  const auto [unit, fuzz] = spacing_;
  if (unit == 0 || !std::isfinite(value) || !std::isfinite(bound)) return bound;
  return std::min(bound, value + unit * std::floor((bound - value) / unit + 1.0 / 64) + 2 * fuzz);
}

Answer Incumbent::finish(double open, const Control& control) const {
  const std::lock_guard lock(mutex_);
  return {found_, upper(open), open <= cutoff() ? Status::optimal : control.reason()};
}

}  // namespace pybqp
