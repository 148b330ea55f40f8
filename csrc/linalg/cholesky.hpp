// The left-looking supernodal Cholesky factorisation (Ng and Peyton 1993) of B D B' + E, for
// diagonal D and E.
//
// A pivot that rounding has eaten belongs to a row that depends on earlier ones. That row is left
// out and its unknown is 0, which an interior-point method bears well (Wright 1999).
#pragma once

#include "linalg/symbolic.hpp"

namespace pybqp::linalg {

class Cholesky {
 public:
  explicit Cholesky(const Symbolic& layout);  // which must outlive it

  // D has an entry for each column of B, and E for each row. False after a stop.
  bool factor(std::span<const double> d, std::span<const double> e, Control& control);

  void solve(std::span<double> x);

 private:
  using Supernode = Symbolic::Supernode;

  // Subtracts from a supernode what an earlier one gives to it. Returns the rows that it used up.
  int update(const Supernode& node, const Supernode& from, int row, const Blas& blas);
  void factor_block(const Supernode& node, std::span<const double> diagonal, const Blas& blas);

  const Symbolic& layout_;
  std::vector<double> values_, reciprocal_, product_, work_;
  std::vector<std::int32_t> position_, waiting_, next_, cursor_;
};

}  // namespace pybqp::linalg
