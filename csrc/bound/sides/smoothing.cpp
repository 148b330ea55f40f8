#include "bound/sides/smoothing.hpp"

#include <algorithm>

#include "support/numeric.hpp"

namespace pybqp::bound {
namespace {

constexpr double kNone = std::numeric_limits<double>::quiet_NaN();
constexpr double kMinShare = 0.01;     // of its old value that an estimate keeps in one step
constexpr double kWidestSecant = 100;  // the most that a secant may differ from the curvature
constexpr double kSteepest = 1e305;

// Whether the curved piece can hold a flat stretch, as an atom within a continuous law does. At its
// edge the slope can turn as sharply as at a kink, which no tangent shows.
bool may_be_flat(const Laws& laws, std::size_t t) { return laws.family[t] >= Family::pert; }

// How far the slope falls on the piece before kinks[k], away from its very ends.
double bend(const Laws& laws, std::size_t t, std::span<const Laws::Kink> kinks, std::size_t k) {
  if (!may_be_flat(laws, t)) return 1;
  const Laws::Kink from = k == 0 ? Laws::Kink{0, 1, 0, 0} : kinks[k - 1];
  const Laws::Kink to = k == kinks.size() ? Laws::Kink{1, 0, 0, 0} : kinks[k];
  const auto slope = [&](double share) {
    return laws.slope(t, std::lerp(from.p, to.p, share), std::lerp(from.q, to.q, share));
  };
  return std::max(slope(1e-3) - slope(1 - 1e-3), std::numeric_limits<double>::min());
}

}  // namespace

Smoothing::Smoothing(const Laws& laws)
    : laws_(laws),
      start_{0},
      anchors_(laws.size(), {-kInfinity, kInfinity}),
      estimates_(laws.size(), kNone) {
  for (std::size_t t = 0; t < laws.size(); ++t) {
    const auto kinks = laws.has_kinks(t) ? laws.kinks(t) : std::vector<Laws::Kink>();
    // The piece before kinks[anchor]: the most curved one, else the one nearest to 0. Any other
    // that seems curved is flat but for a negligible tail.
    std::size_t anchor = 0;
    double nearest = kInfinity;
    for (std::size_t k = 0; k <= kinks.size() && !kinks.empty(); ++k) {
      const double high = k == 0 ? laws.highest(t) : kinks[k - 1].after;
      const double low = k == kinks.size() ? laws.lowest(t) : kinks[k].before;
      const double size = low < high ? -bend(laws, t, kinks, k) : std::abs(low);
      if (size < nearest) nearest = size, anchor = k, anchors_[t] = {std::min(low, high), high};
    }
    for (std::size_t k = 0; k < kinks.size(); ++k) {
      const auto [p, q, before, after] = kinks[k];
      if (before > after) hinges_.push_back({p, q, before - after, k < anchor});
    }
    start_.push_back(hinges_.size());
  }
}

Smoothing::Rounded Smoothing::round(const Hinge& hinge, Laws::Chance at, double barrier) {
  const double past = distance(at, {hinge.p, hinge.q}), size = std::abs(past);
  const double width = std::clamp(barrier / hinge.jump, 1 / kSteepest, 1e100);
  const double radius = size + width > 1e-100 ? std::sqrt(past * past + 4 * width * width)
                                              : std::hypot(past, 2 * width);
  const double near = width * (1 + 2 * width / (radius + size));
  const double u = past > 0 ? near + size : near, v = past > 0 ? near : near + size;
  const double y = hinge.y > 0 ? hinge.y : barrier / v, w = hinge.w > 0 ? hinge.w : barrier / u;
  return {u, v, 1 / (u / w + v / y)};
}

double Smoothing::excess(std::size_t t, Laws::Chance at, double barrier) const {
  double total = laws_.excess(t, at.p, at.q);
  for (std::size_t k = start_[t]; k < start_[t + 1]; ++k) {
    const auto [u, v, unused] = round(hinges_[k], at, barrier);
    total += barrier * std::log(u + v) - hinges_[k].jump * std::min(u, v);
  }
  return total;
}

double Smoothing::secant(std::size_t t, Laws::Chance at, double slope, double estimate) const {
  const double tangent = laws_.curvature(t, at.p, at.q);
  // Close to the estimate, and without one, the tangent is as good.
  if (!(std::abs(slope - estimate) > 0.05 * tangent * std::min(at.p, at.q))) return tangent;
  const double chord = (slope - estimate) / distance(laws_.above(t, estimate), at);
  if (!(chord > 0)) return tangent;
  if (may_be_flat(laws_, t)) return chord;
  return std::clamp(chord, tangent / kWidestSecant, tangent * kWidestSecant);
}

double Smoothing::slope(std::size_t t, Laws::Chance at, double barrier) const {
  const auto [low, high] = anchors_[t];
  double total = low < high ? std::clamp(laws_.slope(t, at.p, at.q), low, high) : low;
  for (std::size_t k = start_[t]; k < start_[t + 1]; ++k) {
    const auto [u, v, unused] = round(hinges_[k], at, barrier);
    total += hinges_[k].jump * ((hinges_[k].above ? v : -u) / (u + v));
  }
  return total;
}

Smoothing::Line Smoothing::line(std::size_t t, Laws::Chance at, double barrier) const {
  const double here = slope(t, at, barrier);
  double curvature = 0;
  if (has_kinks(t)) {
    curvature = without_hinges(t, at, estimates_[t]).curvature;
  } else if (anchors_[t].low < anchors_[t].high) {
    curvature = secant(t, at, here, estimates_[t]);
  }
  for (std::size_t k = start_[t]; k < start_[t + 1]; ++k) {
    curvature += round(hinges_[k], at, barrier).curvature;
  }
  return {here, std::min(curvature, kSteepest)};
}

Smoothing::Line Smoothing::without_hinges(std::size_t t, Laws::Chance at, double estimate) const {
  const auto [low, high] = anchors_[t];
  if (!(low < high)) return {low, 0};
  const double here = std::clamp(laws_.slope(t, at.p, at.q), low, high);
  if (has_kinks(t)) estimate = may_be_flat(laws_, t) ? std::clamp(estimate, low, high) : kNone;
  return {here, std::min(secant(t, at, here, estimate), kSteepest)};
}

void Smoothing::follow(std::size_t t, Laws::Chance at, double barrier, Line line, double move) {
  const bool flat = may_be_flat(laws_, t);
  if (flat && has_kinks(t)) line = without_hinges(t, at, estimates_[t]);
  if (flat || !has_kinks(t)) estimates_[t] = line.slope - line.curvature * move;
  if (flat && line.curvature == 0) {
    // The line says nothing of what lies past the edge, so look where the move would end.
    const double step = std::clamp(move, -0.99 * at.p, 0.99 * at.q);
    estimates_[t] = laws_.slope(t, at.p + step, at.q - step);
  }
  for (std::size_t k = start_[t]; k < start_[t + 1]; ++k) {
    Hinge& hinge = hinges_[k];
    const auto [u, v, curvature] = round(hinge, at, barrier);
    const double y = barrier / v, w = barrier / u;
    const double least_y = kMinShare * (hinge.y > 0 ? std::min(hinge.y, y) : y);
    const double least_w = kMinShare * (hinge.w > 0 ? std::min(hinge.w, w) : w);
    hinge.y = std::min(std::max(y + curvature * move, least_y), hinge.jump);
    hinge.w = std::min(std::max(w - curvature * move, least_w), hinge.jump);
  }
}

void Smoothing::forget(std::size_t t) {
  estimates_[t] = kNone;
  for (std::size_t k = start_[t]; k < start_[t + 1]; ++k) hinges_[k].y = hinges_[k].w = 0;
}

}  // namespace pybqp::bound
