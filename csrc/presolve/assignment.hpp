// Assignments, recognised from their rows in any order and scale.
#pragma once

#include "presolve/rows.hpp"

namespace pybqp {

// Variables that form a square table with exactly one 1 in each row and in each column.
struct Assignment {
  // The table, if the rows are an assignment of all their free variables and nothing else.
  static std::optional<Assignment> recognise(const Structure& structure);

  int side = 0;
  std::vector<int> cell;         // the variable of row i and column j, at i * side + j
  std::vector<int> row, column;  // of each variable; -1 if it is fixed
};

}  // namespace pybqp
