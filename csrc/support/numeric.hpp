// Floating-point constants and compensated summation.
#pragma once

#include <cmath>
#include <limits>

namespace pybqp {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
inline constexpr double kEpsilon = std::numeric_limits<double>::epsilon();

// Two sides count as equal within this share of the terms that they add up, plus this amount.
inline constexpr double kRounding = 1e-13, kUnderflow = 1e-305;

// A sum carried in two doubles (Knuth's two-sum), so that large terms may cancel without taking
// the small ones with them.
class Sum {
 public:
  Sum(double start = 0) : high_(start) {}

  Sum& operator+=(double term) {
    const double total = high_ + term, part = total - high_;
    low_ += (high_ - (total - part)) + (term - part);
    high_ = total;
    return *this;
  }
  Sum& operator-=(double term) { return *this += -term; }
  Sum& operator+=(Sum other) { return (*this += other.high_) += other.low_; }
  Sum& operator-=(Sum other) { return (*this -= other.high_) -= other.low_; }

  double value() const { return std::isfinite(high_) ? high_ + low_ : high_; }
  double residue() const { return low_ - (value() - high_); }  // what `value` rounds away

 private:
  double high_, low_ = 0;
};

}  // namespace pybqp
