// The linear assignment problem, by shortest augmenting paths.
//
// Jonker and Volgenant, "A shortest augmenting path algorithm for dense and sparse linear
// assignment problems", Computing 38 (1987).
#pragma once

#include <span>
#include <vector>

#include "support/control.hpp"

namespace pybqp {

class Hungarian {
 public:
  // Takes a price from each row and each column of a square table of nonnegative costs, as much in
  // all as leaves it nonnegative, and returns their sum: the cost of the cheapest assignment.
  // Infinite entries are forbidden, and the result is infinite if no assignment avoids them.
  // If `control` stops it, the sum is less and some columns have no owner.
  double solve(std::span<const double> cost, int side, Control* control = nullptr);

  // Subtracts the prices from a table whose entries are at least the costs.
  void reduce(std::span<double> table) const;

  double column_price(int j) const { return column_price_[j]; }
  int owner(int j) const { return owner_[j]; }  // the row assigned to column j, or -1

 private:
  bool match_cheapest(const double* cost);
  bool augment(const double* cost, int row);

  int side_ = 0;
  std::vector<double> row_price_, column_price_, distance_;
  std::vector<int> owner_, previous_, columns_, unmatched_;
};

}  // namespace pybqp
