#include "bound/cycles/slopes.hpp"

#include <cmath>

namespace pybqp::bound::cycles {
namespace {

constexpr int kKnotsASide = 16;
constexpr std::size_t kMaxKinks = 64;  // more are as good as a curve
constexpr double kSteepest = 1e30, kEnd = 1e-12;

}  // namespace

Slopes::Slopes(const Laws& laws, double unit) : laws_(laws), unit_(unit) {
  for (std::size_t t = 0; t < laws.size(); ++t) add(t);
}

void Slopes::touch(std::size_t t, double p) {
  Line& line = lines_[t];
  const Knot &left = knots_[line.at], &right = knots_[line.at + 1];
  line.lift = 0;
  if (!(0 < left.p && left.p < p && p < right.p && right.p < 1) || laws_.has_kinks(t)) return;
  const double way = (p - left.p) / (right.p - left.p);
  line.lift = laws_.slope(t, p, 1 - p) / unit_ - std::lerp(left.slope, right.slope, way);
}

void Slopes::add(std::size_t t) {
  const Laws& laws = laws_;
  const std::size_t first = knots_.size();
  const auto knot = [&](double p, double slope) {
    knots_.push_back({float(p), float(std::clamp(slope / unit_, -kSteepest, kSteepest))});
  };
  knot(0, laws.slope(t, kEnd, 1 - kEnd)), knot(1, laws.slope(t, 1 - kEnd, kEnd));
  auto kinks = laws.has_kinks(t) ? laws.kinks(t) : std::vector<Laws::Kink>();
  const bool is_dense = kinks.size() > kMaxKinks;
  if (is_dense) kinks.clear();
  for (const auto& kink : kinks) knot(kink.p, kink.before), knot(kink.p, kink.after);
  if (is_dense || !(laws.is_constant(t) || laws.family[t] == Family::discrete)) {
    for (int k = -kKnotsASide; k <= kKnotsASide; ++k) {
      const double odds = std::exp(k * (0.25 + 2e-3 * k * k)), p = odds / (1 + odds);
      knot(p, laws.slope(t, p, 1 / (1 + odds)));
    }
  }
  std::sort(knots_.begin() + first, knots_.end(),
            [](Knot a, Knot b) { return a.p != b.p ? a.p < b.p : a.slope > b.slope; });
  lines_.push_back({first, knots_.size() - 1, (first + knots_.size()) / 2 - 1});
}

}  // namespace pybqp::bound::cycles
