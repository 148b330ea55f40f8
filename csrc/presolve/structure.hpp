// Known kinds of feasible set, recognised from their rows.
#pragma once

#include "model/quadratic.hpp"
#include "presolve/rows.hpp"

namespace pybqp {

// Variables that form a square table with exactly one 1 in each row and in each column.
struct Assignment {
  int side = 0;
  std::vector<int> cell;         // the variable of row i and column j, at i * side + j
  std::vector<int> row, column;  // of each variable; -1 if it is fixed
};

// The table, if the system is an assignment of all its free variables and nothing else.
std::optional<Assignment> as_assignment(const PresolvedRows& system);

// An objective with the same values on the feasible points, in which only free variables occur, and
// without the pairs that one row forbids. With long columns, some of those may remain. Sums are
// rounded up.
Quadratic reduce(const Quadratic& objective, const PresolvedRows& system);

// The power of two that is closest below the magnitude of the largest coefficient.
double unit_of(const Quadratic& objective);

}  // namespace pybqp
