#include "model/incumbent.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>

namespace pybqp {
namespace {

constexpr double kValueRounding = 32 * kEpsilon;
// Points within rounding of the best are told apart one by one, until there are this many.
constexpr std::int64_t kMaxTies = 20'000;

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

double Incumbent::gap_asked(double value) const {
  return std::max(request_.absolute_gap, request_.relative_gap * std::abs(value));
}

// A value that is left over from large terms is only known to their rounding, unless all is exact.
double Incumbent::rounding_of(const Point& x, double value) const {
  if (spacing_.unit > 0 && spacing_.fuzz == 0) return 0;
  if (gap_asked(value) >= kValueRounding * magnitude_) return 0;
  double size = std::abs(objective_.constant);
  for (int i = 0; i < objective_.size(); ++i) size += std::abs(objective_.linear[i]) * x[i];
  for (const auto& [i, j, weight] : objective_.pairs) size += std::abs(weight) * (x[i] & x[j]);
  return kValueRounding * size;
}

// A better value is better by a whole unit, of which the last 1/32 is left to rounding.
void Incumbent::raise_cutoff() {
  const double gap = std::max(gap_asked(best()), ties_ >= kMaxTies ? rounding_.load() : 0);
  const double step = 2 * spacing_.fuzz <= gap ? spacing_.unit * 31 / 32 : 0;
  cutoff_ = std::max(cutoff(), best() + std::max(gap, step));
}

bool Incumbent::offer(const Point& x) {
  assert(std::ssize(x) == objective_.size());
  if (!constraints_.holds(x)) return false;
  const double value = objective_.value(x);
  assert(!std::isnan(value));
  if (rounding_ > 0 && value >= best() - rounding_ && ++ties_ == kMaxTies) {
    const std::lock_guard lock(mutex_);
    raise_cutoff();
  }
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
  rounding_ = rounding_of(x, value);
  raise_cutoff();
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
