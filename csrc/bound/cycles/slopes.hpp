// Each term's slope G' as a polyline, on which a proximal step costs a few multiplications.
// It only steers: the sides are evaluated with the true laws.
#pragma once

#include <algorithm>

#include "marginals/laws.hpp"

namespace pybqp::bound::cycles {

class Slopes {
 public:
  Slopes(const Laws& laws, double unit);  // the slopes are divided by `unit`

  // Lifts the line of a smooth term to meet the true slope at p, where its last step ended.
  void touch(std::size_t t, double p);

  // The p in [0, 1] that maximises G(p) - (p - from)² / (2 step).
  double proximal(std::size_t t, double from, double step) {
    auto& [first, last, at, lift] = lines_[t];
    from += step * lift;
    const auto past = [&](const Knot& knot) { return knot.p - step * knot.slope - from; };
    while (at > first && past(knots_[at]) > 0) --at;
    while (at + 1 < last && past(knots_[at + 1]) < 0) ++at;
    const Knot &left = knots_[at], &right = knots_[at + 1];
    const double before = past(left), after = past(right);
    if (before >= 0) return left.p;
    if (after <= 0) return right.p;
    return left.p + (double(right.p) - left.p) * before / (before - after);
  }

 private:
  struct Knot {
    float p, slope;
  };
  struct Line {
    std::size_t first, last, at;  // in `knots_`; the last step ended between `at` and the next
    double lift = 0;
  };

  void add(std::size_t t);

  const Laws& laws_;
  const double unit_;
  std::vector<Knot> knots_;
  std::vector<Line> lines_;
};

}  // namespace pybqp::bound::cycles
