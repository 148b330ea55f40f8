#include "solver/lp/program.hpp"

#include <array>
#include <cmath>

#include "presolve/objective.hpp"

namespace pybqp {

LinearProgram::LinearProgram(const Quadratic& objective, const PresolvedRows& system)
    : unit(unit_of(objective)), constant(objective.constant / unit) {
  const std::vector<int> position = system.positions();
  for (const int j : system.free) cost.push_back(objective.linear[j] / unit);
  rows = system.rows;
  for (int& j : rows.index) j = position[j];
  for (int r = 0; r < system.size(); ++r) {
    const double scale = system.scale(r);
    for (auto k = rows.start[r]; k < rows.start[r + 1]; ++k) rows.value[k] *= scale;
    rows.lower[r] *= scale;
    rows.upper[r] *= scale;
  }
  for (const Pair& pair : objective.pairs) {
    const int i = position[pair.i], j = position[pair.j], product = columns();
    cost.push_back(pair.weight / unit);
    factors.emplace_back(i, j);
    if (pair.weight < 0) {
      rows.add({std::array{i, j, product}, std::array{1.0, 1.0, -1.0}, -1, 1});
      continue;
    }
    for (const int k : {i, j}) rows.add({std::array{k, product}, std::array{-1.0, 1.0}, -1, 0});
  }
  column = ColumnMatrix(rows, columns());
}

}  // namespace pybqp
