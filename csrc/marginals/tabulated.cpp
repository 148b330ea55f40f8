#include "marginals/tabulated.hpp"

#include <algorithm>
#include <utility>

#include "support/numeric.hpp"

namespace pybqp::marginals {
namespace {

constexpr int kHeader = 5;

struct Tangent {
  double value, derivative;
};

// Clenshaw's recurrence for a Chebyshev series on [-1, 1].
double chebyshev(const double* series, int terms, double x) {
  double next = 0, after = 0;
  for (int k = terms - 1; k > 0; --k) {
    after = std::exchange(next, series[k] - after + 2 * x * next);
  }
  return series[0] - after + x * next;
}

Tangent chebyshev_tangent(const double* series, int terms, double x) {
  Tangent next{0, 0}, after{0, 0};
  for (int k = terms - 1; k > 0; --k) {
    after = std::exchange(next, {series[k] - after.value + 2 * x * next.value,
                                 2 * next.value - after.derivative + 2 * x * next.derivative});
  }
  return {series[0] - after.value + x * next.value,
          next.value - after.derivative + x * next.derivative};
}

}  // namespace

class Tabulated::Side {
 public:
  explicit Side(const double* table)
      : panels_(static_cast<std::size_t>(table[0])),
        rate_(table[1]),
        index_(table[2]),
        edge_(table + 3),
        reach_(edge_ + panels_ + 1),
        series_(reach_ + panels_ + 1) {}

  double distance(double w) const {
    if (w >= edge_[panels_]) {
      const double past = w - edge_[panels_];
      return reach_[panels_] + rate_ * (index_ == 0 ? past : std::expm1(index_ * past) / index_);
    }
    const std::size_t k = panel(edge_, w);
    return chebyshev(series(k), kDistanceTerms, place(k, w));
  }

  double steepness(double w) const {
    if (w >= edge_[panels_]) return rate_ * std::exp(index_ * (w - edge_[panels_]));
    const std::size_t k = panel(edge_, w);
    return chebyshev_tangent(series(k), kDistanceTerms, place(k, w)).derivative / half_width(k);
  }

  double integral(double w) const {
    if (w >= edge_[panels_]) {
      // With growth = exp(index past): p (d + rate growth / (1 - index)), kept from overflowing.
      const double past = w - edge_[panels_], weighted = std::exp(index_ * past - w);
      const double p = std::exp(-w),
                   inner = index_ * past < 1
                               ? p * distance(w)
                               : p * reach_[panels_] + rate_ * (weighted - p) / index_;
      return inner + rate_ * weighted / (1 - index_);
    }
    const std::size_t k = panel(edge_, w);
    return chebyshev(series(k) + kDistanceTerms, kIntegralTerms, place(k, w));
  }

  // The depth at which the distance is d, by Newton's method inside a shrinking bracket.
  double depth(double d) const {
    if (d >= reach_[panels_]) return depth_past_panels(d - reach_[panels_]);
    const std::size_t k = panel(reach_, d);
    const double share = (d - reach_[k]) / (reach_[k + 1] - reach_[k]);
    double from = -1, to = 1, x = share > 0 ? std::min(2 * share - 1, 1.0) : -1;
    for (int step = 0; step < 60; ++step) {
      const auto [value, derivative] = chebyshev_tangent(series(k), kDistanceTerms, x);
      (value < d ? from : to) = x;
      const double newton = x - (value - d) / derivative;
      const double last =
          std::exchange(x, from <= newton && newton <= to ? newton : (from + to) / 2);
      if (std::abs(x - last) < 1e-13) break;
    }
    return edge_[k] + (x + 1) * half_width(k);
  }

 private:
  double depth_past_panels(double further) const {
    const double steps = further / rate_;
    if (!(steps < kInfinity) || index_ * steps <= -1) return kInfinity;
    return edge_[panels_] + (index_ == 0 ? steps : std::log1p(index_ * steps) / index_);
  }

  std::size_t panel(const double* edges, double at) const {
    return std::upper_bound(edges + 1, edges + panels_, at) - (edges + 1);
  }
  const double* series(std::size_t k) const {
    return series_ + k * (kDistanceTerms + kIntegralTerms);
  }
  double half_width(std::size_t k) const { return 0.5 * (edge_[k + 1] - edge_[k]); }
  double place(std::size_t k, double w) const { return (w - edge_[k]) / half_width(k) - 1; }

  std::size_t panels_;
  double rate_, index_;
  const double *edge_, *reach_, *series_;
};

Tabulated::Side Tabulated::side(bool upper) const {
  return Side(table_ + (upper ? kHeader : static_cast<std::size_t>(table_[4])));
}

// T - d p is the expected overshoot away from the median. Between the median and the mean the
// premium is the overshoot in the other direction, which is smaller by the distance to the mean.
double Tabulated::premium(double r) const {
  const double offset = from_median(r), d = std::abs(offset);
  const Side tail = side(offset >= 0);
  const double w = tail.depth(d);
  if (w == kInfinity) return 0;
  const double to_mean = offset >= 0 ? skew() - offset : offset - skew();
  return scale_ * (tail.integral(w) - d * std::exp(-w) - std::max(to_mean, 0.0));
}

Chance Tabulated::above(double r, bool) const {
  if (r == lowest()) return {1, 0};
  if (r == highest()) return {0, 1};
  const double offset = from_median(r), far = std::exp(-side(offset >= 0).depth(std::abs(offset)));
  return offset >= 0 ? Chance{far, 1 - far} : Chance{1 - far, far};
}

double Tabulated::top(double p, double q) const {
  const double beyond = side(p < q).integral(-std::log(std::min(p, q)));
  return median() * p + scale_ * (p < q ? beyond : skew() + beyond);
}

double Tabulated::bottom(double p, double q) const {
  const double beyond = side(p < q).integral(-std::log(std::min(p, q)));
  return median() * q + scale_ * (p < q ? skew() - beyond : -beyond);
}

double Tabulated::excess(double p, double q) const {
  const double beyond = side(p < q).integral(-std::log(std::min(p, q)));
  return scale_ * std::max(beyond + skew() * (p < q ? -p : q), 0.0);
}

double Tabulated::slope(double p, double q) const {
  const double d = side(p < q).distance(-std::log(std::min(p, q)));
  return loc_ + scale_ * std::clamp(table_[1] + (p < q ? d : -d), table_[0], table_[2]);
}

double Tabulated::curvature(double p, double q) const {
  const double far = std::min(p, q);
  return scale_ * std::max(side(p < q).steepness(-std::log(far)), 0.0) / far;
}

}  // namespace pybqp::marginals
