// The sparse Cholesky factorisation, held against the product of the matrices.
#include <algorithm>

#include "linalg/cholesky.hpp"
#include "support.hpp"

namespace pybqp::testing {
namespace {

using linalg::Sparse;

// Columns of up to `longest` rows, each within `reach` of its first.
Sparse drawn(int rows, int columns, int longest, int reach, Random& random) {
  Sparse matrix{rows};
  for (int j = 0; j < columns; ++j, matrix.end_column()) {
    int row = random.below(rows);
    for (int k = random.below(longest + 1); k > 0 && row < rows; --k) {
      matrix.add(row, random.uniform() + 0.5);
      row += 1 + random.below(reach);
    }
  }
  return matrix;
}

// The largest error in (B D B' + E) x = b, for a b that has a solution.
double residual(const Sparse& matrix, double shift, Random& random) {
  Fixture fixture;
  std::vector<double> d(matrix.columns()), e(matrix.rows, shift), x(matrix.rows);
  for (auto* values : {&d, &x})
    std::ranges::generate(*values, [&] { return 0.1 + random.uniform(); });
  const auto times = [&] {
    std::vector<double> product;
    for (const double value : x) product.push_back(shift * value);
    for (int j = 0; j < matrix.columns(); ++j) matrix.scatter(j, d[j] * matrix.dot(j, x), product);
    return product;
  };
  const auto layout = linalg::Symbolic::analyse(matrix, matrix.transposed(), 1e9, fixture.control);
  linalg::Cholesky cholesky(layout.value());
  REQUIRE(cholesky.factor(d, e, fixture.control));
  const std::vector<double> wanted = x = times();
  cholesky.solve(x);
  double worst = 0;
  for (int i = 0; const double got : times()) worst = std::max(worst, std::abs(got - wanted[i++]));
  return worst;
}

Sparse grid(int side) {
  Sparse matrix{side * side};
  for (int v = 0; v < side * side; ++v) {
    if (v % side) matrix.add(v - 1, 1), matrix.add(v, -1), matrix.end_column();
    if (v >= side) matrix.add(v - side, 1), matrix.add(v, -1), matrix.end_column();
  }
  return matrix;
}

TEST_CASE("the factor solves sparse, banded and dense systems") {
  Random random(1);
  for (int trial = 0; trial < 60; ++trial) {
    const int rows = 1 + random.below(trial % 6 ? 40 : 400);
    const Sparse matrix =
        drawn(rows, random.below(8 * rows), 1 + random.below(6), 1 + random.below(rows), random);
    CHECK(residual(matrix, 0.01, random) < 1e-9);
  }
}

TEST_CASE("a row that depends on the others is left out") {
  Random random(2);
  for (const int side : {1, 2, 5, 30}) CHECK(residual(grid(side), 0, random) < 1e-9);
}

TEST_CASE("a grid is ordered far better than by rows, and too large a factor is foreseen") {
  Fixture fixture;
  const Sparse matrix = grid(100), by_row = matrix.transposed();
  CHECK(linalg::Symbolic::analyse(matrix, by_row, 1e9, fixture.control)->operations < 2e7);
  CHECK(!linalg::Symbolic::analyse(matrix, by_row, 1.5e6, fixture.control));
}

}  // namespace
}  // namespace pybqp::testing
