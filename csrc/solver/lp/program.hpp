// The linear relaxation of a problem, and what it needs from a method that solves it.
#pragma once

#include <memory>

#include "model/quadratic.hpp"
#include "presolve/rows.hpp"
#include "support/control.hpp"

namespace pybqp {

// Maximise constant + cost'z over a box. The first columns are the system's free variables, and one
// follows for each pair, under those of McCormick's inequalities that its sign calls for. Costs are
// in multiples of `unit`; it and the factors that bring each row to about 1 are powers of two.
struct LinearProgram {
  LinearProgram(const Quadratic& objective, const PresolvedRows& system);

  int columns() const { return static_cast<int>(cost.size()); }
  int size() const { return static_cast<int>(rows.size()); }

  double unit, constant;
  std::vector<double> cost;
  std::vector<std::pair<int, int>> factors;  // the two columns of each pair
  Constraints rows;                          // with finite sides
  ColumnMatrix column;
};

struct Box {
  std::vector<double> lower, upper;
};

// It only guides: any prices give a valid bound, which its caller evaluates.
class DualMethod {
 public:
  virtual ~DualMethod() = default;
  virtual std::unique_ptr<DualMethod> clone() const = 0;

  // Moves `point` and `prices` on from where they were. `round` counts the calls with this box.
  // Returns true if more calls would not help, as when the bound has fallen to `target`.
  virtual bool improve(const Box& box, double target, int round, Control& control) = 0;

  std::vector<double> point, prices;  // for each column, and for each row
  std::vector<double> ray;            // if not empty, prices that may show the box to be infeasible
  std::int64_t work = 0;
};

// Keeps a dense inverse of the basis, so it suits up to a few thousand rows.
std::unique_ptr<DualMethod> dual_simplex(const LinearProgram& program);

// Needs products with the matrix alone, so it suits any size.
std::unique_ptr<DualMethod> pdhg(const LinearProgram& program);

}  // namespace pybqp
