// A deterministic objective: constant + sum of linear[i] x_i + sum of weight x_i x_j.
#pragma once

#include <span>
#include <vector>

#include "model/events.hpp"

namespace pybqp {

struct Pair {
  int i, j;  // i < j
  double weight;
};

struct Quadratic {
  double constant = 0;
  std::vector<double> linear;
  std::vector<Pair> pairs;  // ordered by (i, j), no repeats, no zeros
  double error = 0;         // the most that rounding has changed a value since it was assembled

  int size() const { return static_cast<int>(linear.size()); }

  // Compensated, so exact but for its last rounding.
  double value(const Point& x) const;

  // The sum of the positive coefficients: an upper bound that needs no search.
  double ceiling() const;

  // The sum of the magnitudes of the coefficients.
  double magnitude() const;

  // Restores the order of `pairs`, adding up repeats and dropping zeros.
  void normalize();
};

// The objective constant + sum of coefficients[t] e_t(x).
Quadratic assemble(const Events& events, std::span<const double> coefficients, double constant = 0);

// The pairs of each variable, for code that walks the graph.
class Adjacency {
 public:
  struct Link {
    int to;
    double weight;
  };

  explicit Adjacency(const Quadratic& objective);

  std::span<const Link> operator[](int i) const {
    return {links_.data() + start_[i], start_[i + 1] - start_[i]};
  }

 private:
  std::vector<std::size_t> start_;
  std::vector<Link> links_;
};

}  // namespace pybqp
