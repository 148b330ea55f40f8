// Known kinds of feasible set, recognised from their rows.
#pragma once

#include "model/quadratic.hpp"
#include "solver/constrained/system.hpp"

namespace pybqp::constrained {

// Variables that form a square table with exactly one 1 in each row and in each column.
struct Grid {
  int side = 0;
  std::vector<int> cell;         // the variable of row i and column j, at i * side + j
  std::vector<int> row, column;  // of each variable; -1 if it is fixed

  // Whether two free variables are never both 1.
  bool clash(int a, int b) const { return row[a] == row[b] || column[a] == column[b]; }
};

// The table, if the system is an assignment of all its free variables and nothing else.
std::optional<Grid> as_grid(const System& system);

// An objective with the same values on the assignments, without the pairs that clash.
Quadratic without_clashes(const Quadratic& objective, const Grid& grid);

// An objective with the same values under the fixings, in which only free variables occur.
Quadratic without_fixed(const Quadratic& objective, const Fixings& fixed);

}  // namespace pybqp::constrained
