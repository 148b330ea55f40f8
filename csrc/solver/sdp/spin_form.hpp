// A subproblem over spins s in {-1, 1}: constant + unit * s'Cs, with a dense C.
// Spin 0 is the reference: a free variable is 1 where its spin equals that one.
#pragma once

#include "model/quadratic.hpp"
#include "presolve/domain.hpp"

namespace pybqp {

struct SpinForm {
  struct Entry {
    int spin;
    double value;
  };

  // lower <= sum of value * x <= upper over the free variables, scaled by a power of two that is
  // the same in every subproblem. A side that cannot be passed is infinite.
  struct Row {
    int id;
    std::vector<Entry> entries;
    double lower, upper;
  };

  SpinForm(const Quadratic& objective, const PresolvedRows& system, const Domain& domain);

  int size() const { return static_cast<int>(variables.size()); }

  // The point of a spin vector, given as 1 for up and 0 for down.
  Point point(std::span<const std::uint8_t> up) const;

  Fixings fixed;
  std::vector<int> variables;  // of each spin, ascending; -1 for the reference
  double constant, unit;       // the unit is a power of two, near the largest entry
  std::vector<double> matrix;  // C: symmetric, with a zero diagonal
  std::vector<Row> rows;       // without those that always hold
};

}  // namespace pybqp
