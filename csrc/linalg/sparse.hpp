// A sparse matrix, stored by columns.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace pybqp::linalg {

// No row stands twice in a column.
struct Sparse {
  int rows = 0;
  std::vector<std::int64_t> start = {0};
  std::vector<std::int32_t> index;
  std::vector<double> value;

  int columns() const { return static_cast<int>(start.size()) - 1; }

  // A column is built by adding its entries and ending it.
  void add(int row, double entry) { index.push_back(row), value.push_back(entry); }
  void end_column() { start.push_back(std::ssize(index)); }

  double dot(int column, std::span<const double> y) const {
    double sum = 0;
    for (auto k = start[column]; k < start[column + 1]; ++k) sum += value[k] * y[index[k]];
    return sum;
  }

  // y += factor times the column.
  void scatter(int column, double factor, std::span<double> y) const {
    for (auto k = start[column]; k < start[column + 1]; ++k) y[index[k]] += factor * value[k];
  }

  // Its columns have their rows in ascending order.
  Sparse transposed() const {
    Sparse other{columns(), std::vector<std::int64_t>(rows + 2), index, value};
    for (const auto row : index) ++other.start[row + 2];
    for (int row = 0; row < rows; ++row) other.start[row + 2] += other.start[row + 1];
    for (int column = 0; column < columns(); ++column) {
      for (auto k = start[column]; k < start[column + 1]; ++k) {
        const auto place = other.start[index[k] + 1]++;
        other.index[place] = column, other.value[place] = value[k];
      }
    }
    other.start.pop_back();
    return other;
  }
};

}  // namespace pybqp::linalg
