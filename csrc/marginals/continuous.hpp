// The continuous families with closed forms. `family.hpp` says what each function means.
#pragma once

#include <algorithm>

#include "marginals/family.hpp"
#include "marginals/gaussian.hpp"
#include "support/numeric.hpp"

namespace pybqp::marginals {

struct Uniform {
  double low, high;

  double width() const { return high - low; }
  double mean() const { return 0.5 * (low + high); }
  double lowest() const { return low; }
  double highest() const { return high; }

  double premium(double r) const {
    const double room = std::min(high - r, r - low);
    return 0.5 * room * (room / width());
  }
  Chance above(double r, bool) const { return {(high - r) / width(), (r - low) / width()}; }
  double top(double p, double q) const { return p * slope(0.5 * p, 0.5 + 0.5 * q); }
  double bottom(double p, double q) const { return q * slope(0.5 + 0.5 * p, 0.5 * q); }
  double excess(double p, double q) const { return 0.5 * width() * p * q; }
  double slope(double p, double q) const { return p < q ? high - width() * p : low + width() * q; }
  double curvature(double, double) const { return width(); }
};

struct Normal {
  double centre, deviation;

  double mean() const { return centre; }
  double lowest() const { return -kInfinity; }
  double highest() const { return kInfinity; }

  double premium(double r) const {
    const double distance = std::abs(r - centre), z = distance / deviation;
    return deviation * gaussian::density(z) - distance * gaussian::survival(z);
  }
  Chance above(double r, bool) const {
    const double z = (r - centre) / deviation, far = gaussian::survival(std::abs(z));
    return z > 0 ? Chance{far, 1 - far} : Chance{1 - far, far};
  }
  double top(double p, double q) const { return centre * p + excess(p, q); }
  double bottom(double p, double q) const { return centre * q - excess(p, q); }
  double excess(double p, double q) const {
    return deviation * gaussian::density(gaussian::upper_quantile(p, q));
  }
  double slope(double p, double q) const {
    return centre + deviation * gaussian::upper_quantile(p, q);
  }
  double curvature(double p, double q) const {
    return deviation / gaussian::density(gaussian::upper_quantile(p, q));
  }
};

// Each formula is that of the side above the mode; the other side is its mirror image. With the
// mass t above the mode, the quantile there is high - width sqrt(p t).
struct Triangular {
  double low, mode, high;

  double mean() const { return mode + ((high - mode) - (mode - low)) / 3; }
  double lowest() const { return low; }
  double highest() const { return high; }

  double premium(double r) const {
    if (r < mode || mode == high) return mirrored().premium(-r);
    // The mean less r, taken from the mode so that a narrow law far from zero keeps its digits.
    const double short_of_mean = (mode - r) + ((high - mode) - (mode - low)) / 3;
    return above(r, false).p * (high - r) / 3 - std::max(short_of_mean, 0.0);
  }

  Chance above(double r, bool) const {
    if (r < mode || mode == high) return opposite(mirrored().above(-r, false));
    const double left = (high - r) / (high - mode), passed = (r - mode) / (high - mode);
    return {falling() * left * left, rising() + falling() * passed * (1 + left)};
  }

  double top(double p, double q) const {
    if (p > q || below_mode(p, q)) return mean() * p + excess(p, q);
    return p * (high - 2 * width() * std::sqrt(p * falling()) / 3);
  }
  double bottom(double p, double q) const { return -mirrored().top(q, p); }

  // p width (1 + t - 2 sqrt(p t)) / 3, written without differences.
  double excess(double p, double q) const {
    if (below_mode(p, q)) return mirrored().excess(q, p);
    const double root = std::sqrt(falling()), rest = rising() / (1 + root);
    return p * width() * (rest * rest + 2 * root * q / (1 + std::sqrt(p))) / 3;
  }

  double slope(double p, double q) const {
    if (below_mode(p, q)) return -mirrored().slope(q, p);
    const double root = std::sqrt(p * falling());
    return root < 0.5 ? high - width() * root : low + width() * (q + p * rising()) / (1 + root);
  }

  double curvature(double p, double q) const {
    return 0.5 * width() * std::sqrt(below_mode(p, q) ? rising() / q : falling() / p);
  }

 private:
  Triangular mirrored() const { return {-high, -mode, -low}; }
  double width() const { return high - low; }
  double rising() const { return (mode - low) / width(); }
  double falling() const { return (high - mode) / width(); }
  bool below_mode(double p, double q) const { return p * rising() > q * falling(); }
};

struct Exponential {
  double scale, loc;

  double mean() const { return loc + scale; }
  double lowest() const { return loc; }
  double highest() const { return kInfinity; }

  double premium(double r) const {
    const double z = (r - loc) / scale;
    return scale * (z >= 1 ? std::exp(-z) : z + std::expm1(-z));
  }
  Chance above(double r, bool) const {
    const double z = (r - loc) / scale;
    return {std::exp(-z), -std::expm1(-z)};
  }
  double top(double p, double q) const { return mean() * p + excess(p, q); }
  double bottom(double p, double q) const {
    if (q > 1e-3) return mean() * q - excess(p, q);
    // q + p log p is the sum of q^k / (k (k - 1)) from k = 2.
    const double series = 1. / 2 + q * (1. / 6 + q * (1. / 12 + q * (1. / 20 + q / 30)));
    return q * (loc + scale * q * series);
  }
  double excess(double p, double q) const { return -scale * (p * log_chance(p, q)); }
  double slope(double p, double q) const { return loc - scale * log_chance(p, q); }
  double curvature(double p, double) const { return scale / p; }
};

// The top p holds the share p^k of the mean, with k = 1 - 1 / alpha.
struct Pareto {
  double alpha, scale;

  double power() const { return (alpha - 1) / alpha; }
  double mean() const { return scale / power(); }
  double lowest() const { return scale; }
  double highest() const { return kInfinity; }

  double premium(double r) const {
    const double decay = (1 - alpha) * log_ratio(r);
    if (r >= mean()) return scale * std::exp(decay) / (alpha - 1);
    return (r - scale) + scale * std::expm1(decay) / (alpha - 1);
  }
  Chance above(double r, bool) const {
    const double decay = -alpha * log_ratio(r);
    return {std::exp(decay), -std::expm1(decay)};
  }
  double top(double p, double q) const { return mean() * std::exp(power() * log_chance(p, q)); }
  double bottom(double p, double q) const {
    return -mean() * std::expm1(power() * log_chance(p, q));
  }
  double excess(double p, double q) const {
    const double depth = log_chance(p, q);
    return -mean() * std::exp(power() * depth) * std::expm1(depth / alpha);
  }
  double slope(double p, double q) const { return scale * std::exp(-log_chance(p, q) / alpha); }
  double curvature(double p, double q) const { return slope(p, q) / (alpha * p); }

 private:
  double log_ratio(double r) const {
    const double ratio = (r - scale) / scale;
    return ratio < kInfinity ? std::log1p(ratio) : std::log(r) - std::log(scale);
  }
};

// c = mean exp(s Z - s² / 2), so that E[c; Z > z] = mean P(Z > z - s).
class Lognormal {
 public:
  Lognormal(double mean, double deviation) : mean_(mean), s_(log_deviation(deviation / mean)) {}

  double mean() const { return mean_; }
  double lowest() const { return 0; }
  double highest() const { return kInfinity; }

  double premium(double r) const {
    const double z = score(r);
    if (r < 0.5 * mean_) return r * gaussian::survival(-z) - mean_ * gaussian::survival(s_ - z);
    return mean_ * gaussian::mass_below(z, s_) -
           std::abs(r - mean_) * gaussian::survival(r < mean_ ? -z : z);
  }
  Chance above(double r, bool) const { return Normal{0, 1}.above(score(r), false); }
  double top(double p, double q) const {
    return mean_ * gaussian::survival(gaussian::upper_quantile(p, q) - s_);
  }
  double bottom(double p, double q) const {
    return mean_ * gaussian::survival(s_ - gaussian::upper_quantile(p, q));
  }
  double excess(double p, double q) const {
    return mean_ * gaussian::mass_below(gaussian::upper_quantile(p, q), s_);
  }
  double slope(double p, double q) const { return value(gaussian::upper_quantile(p, q)); }
  double curvature(double p, double q) const {
    const double z = gaussian::upper_quantile(p, q);
    return s_ * value(z) / gaussian::density(z);
  }

 private:
  static double log_deviation(double variation) {
    if (variation < 1e-8) return variation;
    return std::sqrt(variation < 1e8 ? std::log1p(variation * variation) : 2 * std::log(variation));
  }
  double value(double z) const { return mean_ * std::exp(s_ * (z - 0.5 * s_)); }
  double score(double r) const {
    return log_chance(r / mean_, (mean_ - r) / mean_) / s_ + 0.5 * s_;
  }

  double mean_, s_;
};

}  // namespace pybqp::marginals
