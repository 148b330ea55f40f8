#include "bound/sides/best_bounds.hpp"

#include <cassert>
#include <string_view>

namespace pybqp::bound {
namespace {

// Heavy tails can ask for an r far beyond the data, whose penalty β(r) then cancels. The upper side
// keeps this share of what cancels, or the least of many offers would be the worst rounded.
constexpr double kOfCancelled = 2e-15;

// A constant event has its best r at an end of the support, or as near as finite numbers allow.
// On the low side r cancels against H(r), so it stays where half the digits survive.
double boundary_price(const Laws& laws, std::size_t t, Occurs known) {
  const double end = known == Occurs::never ? laws.highest(t) : laws.lowest(t);
  if (std::isfinite(end)) return end;
  return known == Occurs::never ? laws.slope(t, 1e-30, 1) : laws.slope(t, 1, 1e-16);
}

}  // namespace

std::size_t fingerprint(const Point& x) {
  return std::hash<std::string_view>()({reinterpret_cast<const char*>(x.data()), x.size()});
}

Chances chances(const Events& events, const Mixture& mixture) {
  Chances chance(events.size(), {0, 0});
  for (std::size_t k = 0; k < mixture.points.size(); ++k) {
    const double weight = mixture.weights[k];
    for (std::size_t t = 0; t < events.size(); ++t) {
      const double share = weight * events.holds(t, mixture.points[k]);
      chance[t].p += share;
      chance[t].q += weight - share;
    }
  }
  for (auto& [p, q] : chance) {
    const double total = p + q;
    p /= total;
    q /= total;
  }
  return chance;
}

BestBounds::BestBounds(const Model& model, std::function<void()> changed)
    : model_(model), changed_(std::move(changed)), occurs_(model.events.size(), Occurs::maybe) {
  const Events& events = model.events;
  best_.r.assign(events.size(), 0);
  for (std::size_t t = 0; t < events.size(); ++t) {
    if (events.differ[t] && events.first[t] == events.second[t]) {
      occurs_[t] = Occurs::never;
      best_.r[t] = boundary_price(model.laws, t, Occurs::never);
    }
  }
  best_.upper = penalty(best_.r);
}

void BestBounds::zero_constant_events(std::span<double> r) const {
  for (std::size_t t = 0; t < r.size(); ++t) {
    if (occurs_[t] != Occurs::maybe) r[t] = 0;
  }
}

double BestBounds::penalty(std::span<const double> r) const {
  Sum total = model_.offset;
  for (std::size_t t = 0; t < r.size(); ++t) {
    if (occurs_[t] == Occurs::maybe) total += model_.laws.penalty(t, r[t]);
    if (occurs_[t] == Occurs::always) (total += model_.laws.mean(t)) -= r[t];
  }
  return total.value();
}

double upper_side(double most, double paid) {
  return most + paid + kOfCancelled * std::max(std::min(paid, -most), 0.0);
}

double BestBounds::offer(std::span<const double> r, double most) {
  assert(r.size() == occurs_.size());
  const double upper = upper_side(most, penalty(r));
  if (!(upper < best_.upper)) return upper;
  best_.upper = upper;
  for (std::size_t t = 0; t < r.size(); ++t) {
    const bool fixed = occurs_[t] != Occurs::maybe;
    best_.r[t] = fixed ? boundary_price(model_.laws, t, occurs_[t]) : r[t];
  }
  changed_();
  return upper;
}

double BestBounds::offer(const Mixture& mixture, const Chances& chance, double slack) {
  assert(mixture.points.size() == mixture.weights.size() && chance.size() == occurs_.size());
  assert(mixture.points.empty() || model_.constraints.holds(mixture.points.back()));
  Sum total = model_.offset;
  double magnitude = std::abs(model_.offset);
  for (std::size_t t = 0; t < chance.size(); ++t) {
    const double tail = model_.laws.tail(t, chance[t].p, chance[t].q);
    total += tail;
    magnitude += std::abs(tail);
  }
  const double lower = total.value();
  if (!(lower + slack > best_.lower)) return lower;
  best_.lower = lower;
  best_.mixture = mixture;
  rounding_ = kRounding * magnitude + kUnderflow;
  changed_();
  return lower;
}

double BestBounds::offer(const Mixture& mixture, double slack) {
  return offer(mixture, chances(model_.events, mixture), slack);
}

void BestBounds::preview(double upper) {
  const double before = shown_upper();
  preview_ = upper;
  if (shown_upper() != before) changed_();
}

void BestBounds::forgive_merging() {
  if (lower() != 0) return;
  double merged = 0;
  for (std::size_t t = 0; t < occurs_.size(); ++t) {
    if (occurs_[t] == Occurs::maybe) merged += std::abs(best_.r[t]);
  }
  rounding_ = std::max(rounding_, 4 * kEpsilon * merged);
}

}  // namespace pybqp::bound
