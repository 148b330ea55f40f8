// The marginal laws of the terms' coefficients.
//
// For a coefficient c with mean μ:
//   penalty  H(r) = E (c - r)+
//   tail     G(p) = min over r of r p + H(r), the integral of the quantile over the top p
//   excess   S(p) = G(p) - μ p, which is concave, and zero at both ends
//   slope    G'(p), the quantile at 1 - p
// A probability is passed with its complement q = 1 - p, since either can be as small as 1e-300.
// For `moments`, H and G are the largest over all laws with those moments and that support.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace pybqp {

// The four parameters of each family, in order. A negative scale or lognormal mean mirrors the
// law, and a law of any family with no spread is a constant.
enum class Family : std::uint8_t {
  constant,     // value
  moments,      // mean, std, low, high
  uniform,      // low, high
  normal,       // mean, std
  triangular,   // low, mode, high
  exponential,  // scale, loc
  pareto,       // alpha, scale
  lognormal,    // mean, std
  discrete,     // start in `tables`, number of atoms, mean
  tabulated,    // start in `tables`, loc, scale, mean
  pert,         // low, mode, high
  percentiles,  // low, median, high, tail
  with_chance,  // start in `tables`, probability, otherwise, mean
  top_share,    // start in `tables`, share, lowest, mean
};

// Coefficient t is factor[t] times a variable of family[t] with parameters[4t .. 4t + 3].
// A view: the arrays belong to the caller. Every call is safe from several threads.
struct Laws {
  std::span<const Family> family;
  std::span<const double> parameters, factor, tables;

  std::size_t size() const { return family.size(); }

  double mean(std::size_t t) const;
  std::vector<double> means() const;
  double lowest(std::size_t t) const;  // the ends of the support; may be infinite
  double highest(std::size_t t) const;
  bool is_constant(std::size_t t) const;

  // Whether the slope jumps somewhere inside (0, 1), so that G has kinks.
  bool has_kinks(std::size_t t) const;

  // The slope falls from `before` to `after` at p.
  struct Kink {
    double p, q, before, after;
  };
  std::vector<Kink> kinks(std::size_t t) const;  // by ascending p

  // The values of a constant or discrete law, ascending, so that G is linear between its kinks.
  // Empty for every other law.
  struct Atom {
    double value, mass;
  };
  std::vector<Atom> atoms(std::size_t t) const;

  double penalty(std::size_t t, double r) const;

  // P(c > r), which is -H'(r) from the right, and its complement.
  struct Chance {
    double p, q;
  };
  Chance above(std::size_t t, double r) const;

  double excess(std::size_t t, double p, double q) const;
  double tail(std::size_t t, double p, double q) const;

  // At a kink, any value between the two one-sided slopes. At p = 0 it is `highest`, at q = 0
  // `lowest`.
  double slope(std::size_t t, double p, double q) const;

  // -G''(p) >= 0, away from kinks.
  double curvature(std::size_t t, double p, double q) const;
};

}  // namespace pybqp
