// Each formula is that of the lower half of the law; the upper half is its mirror image.
#include "marginals/pert.hpp"

#include <algorithm>
#include <utility>

namespace pybqp::marginals {

class Pert::Beta {
 public:
  Beta(double a, double b) : a_(a), b_(b), scale_(120 / (std::tgamma(a) * std::tgamma(b))) {}

  double kernel(double x) const { return scale_ * std::pow(x, a_) * std::pow(1 - x, b_); }

  struct Below {
    double mass, moment;  // P(X < x) and E[X; X < x]
  };
  Below below(double x) const {
    const double k = kernel(x), rest = ratio(x);
    return {k * (1 + rest) / a_, k * rest / 6};
  }

  // For q <= 1/2, by Halley's method on log P(X < x), which is concave in log x. The start comes
  // from the first term of its series, and lies below the root.
  double quantile(double q) const {
    double x = std::pow(q * a_ / scale_, 1 / a_);
    for (int step = 0; step < 30 && x > 1e-17; ++step) {
      const double mass_by_kernel = (1 + ratio(x)) / a_;
      const double miss = std::log(q / (kernel(x) * mass_by_kernel));
      const double rate = 1 / ((1 - x) * mass_by_kernel);
      const double bend = (a_ - (b_ - 1) * x / (1 - x)) / rate - 1;
      x = std::min(x * std::exp(miss / rate / std::max(1 + 0.5 * miss * bend, 0.5)), 0.9);
      if (std::abs(miss) < 5e-6) break;
    }
    return x;
  }

 private:
  // a I_x(a + 1, b) / K(x), from the convergents of the continued fraction in DLMF 8.17.22.
  double ratio(double x) const {
    const double a = a_ + 1;
    double top = 1, last_top = 0, bottom = 1, last_bottom = 1, value = 1;
    for (int m = 0; m < 100; ++m) {
      const double middle = a + 2 * m + 1;
      const double odd = -(a + m) * (7 + m) * x / ((middle - 1) * middle);
      const double even = (m + 1) * (b_ - m - 1) * x / (middle * (middle + 1));
      last_top = top + odd * last_top, last_bottom = bottom + odd * last_bottom;
      top = last_top + even * top, bottom = last_bottom + even * bottom;
      const double last = std::exchange(value, top / bottom);
      if (std::abs(value - last) <= 1e-15 * value) break;
    }
    return 6 * x * value / a;
  }

  double a_, b_, scale_;
};

Pert::Beta Pert::shape() const {
  return {1 + 4 * ((mode - low) / width()), 1 + 4 * ((high - mode) / width())};
}

double Pert::premium(double r) const {
  const Pert side = is_above_mean(r) ? mirrored() : *this;
  const double room = is_above_mean(r) ? high - r : r - low;
  const auto [mass, moment] = side.shape().below(room / width());
  return room * mass - width() * moment;
}

Chance Pert::above(double r, bool) const {
  if (is_above_mean(r)) {
    const double p = mirrored().shape().below((high - r) / width()).mass;
    return {p, 1 - p};
  }
  const double q = shape().below((r - low) / width()).mass;
  return {1 - q, q};
}

double Pert::bottom(double p, double q) const {
  if (q > 0.01) return mean() * q - excess(p, q);
  const Beta beta = shape();
  return low * q + width() * beta.below(beta.quantile(q)).moment;
}

double Pert::excess(double p, double q) const {
  if (p < q) return mirrored().excess(q, p);
  const Beta beta = shape();
  return width() * beta.kernel(beta.quantile(q)) / 6;
}

double Pert::slope(double p, double q) const {
  return p < q ? -mirrored().slope(q, p) : low + width() * shape().quantile(q);
}

double Pert::curvature(double p, double q) const {
  if (p < q) return mirrored().curvature(q, p);
  const Beta beta = shape();
  const double x = beta.quantile(q);
  return width() * (x * (1 - x) / beta.kernel(x));
}

}  // namespace pybqp::marginals
