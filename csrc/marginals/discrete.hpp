// A law on finitely many atoms.
//
// Its table has a column for each of: the atoms' values v (ascending), their masses, P(c <= v),
// P(c > v), E (c - v)+ and E (v - c)+. Each sum runs from its own end and has no negative term,
// so both tails keep all their digits. If the quantile at 1 - p is v, then
//   G(p) = v p + E (c - v)+   and   S(p) = q E (c - v)+ + p E (v - c)+.
#pragma once

#include <algorithm>
#include <functional>
#include <vector>

#include "marginals/family.hpp"

namespace pybqp::marginals {

class Discrete {
 public:
  static constexpr int kColumns = 6;

  // Appends the table of these atoms, in any order and with a positive total mass, and returns
  // the law's mean. Merges equal values, drops those of no mass and scales the total to 1.
  static double tabulate(std::vector<Laws::Atom>& atoms, std::vector<double>& tables);

  Discrete(const double* table, std::size_t size, double mean)
      : table_(table), size_(size), mean_(mean) {}

  double mean() const { return mean_; }
  double lowest() const { return value()[0]; }
  double highest() const { return value()[size_ - 1]; }

  double premium(double r) const {
    const std::size_t k = std::upper_bound(value(), value() + size_, r) - value();
    if (r >= mean_) return surplus()[k] + (value()[k] - r) * over()[k - 1];
    return shortfall()[k - 1] + (r - value()[k - 1]) * up_to()[k - 1];
  }

  Chance above(double r, bool ties) const {
    const double* end = value() + size_;
    const std::size_t k =
        (ties ? std::lower_bound(value(), end, r) : std::upper_bound(value(), end, r)) - value();
    return k == 0 ? Chance{1, 0} : Chance{over()[k - 1], up_to()[k - 1]};
  }

  double top(double p, double q) const {
    const std::size_t k = atom(p, q);
    return value()[k] * p + surplus()[k];
  }
  double bottom(double p, double q) const {
    const std::size_t k = atom(p, q);
    return value()[k] * q - shortfall()[k];
  }
  double excess(double p, double q) const {
    const std::size_t k = atom(p, q);
    return q * surplus()[k] + p * shortfall()[k];
  }
  double slope(double p, double q) const { return value()[atom(p, q)]; }
  double curvature(double, double) const { return 0; }

  std::vector<Laws::Kink> kinks() const;
  std::vector<Laws::Atom> atoms() const;

 private:
  const double* value() const { return table_; }
  const double* mass() const { return table_ + size_; }
  const double* up_to() const { return table_ + 2 * size_; }
  const double* over() const { return table_ + 3 * size_; }
  const double* surplus() const { return table_ + 4 * size_; }
  const double* shortfall() const { return table_ + 5 * size_; }

  std::size_t atom(double p, double q) const {
    if (q < p) return std::lower_bound(up_to(), up_to() + size_ - 1, q) - up_to();
    return std::lower_bound(over(), over() + size_ - 1, p, std::greater{}) - over();
  }

  const double* table_;
  std::size_t size_;
  double mean_;
};

}  // namespace pybqp::marginals
