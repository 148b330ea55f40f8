// What the core's own tests share: a control with a plain BLAS, and small problems to list.
#pragma once

#include <doctest/doctest.h>

#include "model/constraints.hpp"
#include "support/control.hpp"
#include "support/random.hpp"

namespace pybqp::testing {

const BlasRoutines& plain_blas();

struct Fixture {
  explicit Fixture(int threads = 1)
      : control(kInfinity, threads, 0, Blas(plain_blas()), statistics) {}

  Statistics statistics;
  Control control;
};

// Whole coefficients of both signs, on every variable and on a share of the pairs.
struct Drawn {
  Drawn(int variables, double density, Random& random) : n(variables) {
    for (int i = 0; i < n; ++i) {
      for (int j = i; j < n; ++j) {
        if (i != j && random.uniform() > density) continue;
        first.push_back(i), second.push_back(j), differ.push_back(0);
        coefficients.push_back(random.below(41) - 20);
      }
    }
  }

  Events events() const { return {n, first, second, differ}; }

  double optimum() const {
    double best = -kInfinity;
    for (unsigned bits = 0; bits < 1u << n; ++bits) {
      Point x(n);
      for (int i = 0; i < n; ++i) x[i] = bits >> i & 1;
      if (rows.holds(x)) best = std::max(best, events().value(coefficients, x));
    }
    return best;
  }

  int n;
  std::vector<std::int32_t> first, second;
  std::vector<std::uint8_t> differ;
  std::vector<double> coefficients;
  Constraints rows;
};

}  // namespace pybqp::testing
