#include "solver/constrained/structure.hpp"

#include <cmath>

namespace pybqp::constrained {
namespace {

// Whether all rows count ones, each up to 1, and each variable is in two of them.
bool matches_twice(const System& system, int side) {
  for (int r = 0; r < system.size(); ++r) {
    const auto row = system.rows.row(r);
    if (std::ssize(row.index) != side || system.extent[r].most != side ||
        system.extent[r].largest != 1 || row.lower > 1 || row.upper < 1) {
      return false;
    }
  }
  return std::ranges::all_of(system.free, [&](int j) { return system.column(j).size() == 2; });
}

}  // namespace

std::optional<Grid> as_grid(const System& system) {
  const int side = system.size() / 2;
  if (side < 2 || system.size() != 2 * side ||
      std::ssize(system.free) != std::int64_t{side} * side || !matches_twice(system, side)) {
    return std::nullopt;
  }
  // The rows that cross row 0 are the table's columns.
  std::vector<bool> crossing(system.size());
  for (const int j : system.rows.row(0).index) crossing[system.column(j)[1].row] = true;

  Grid grid{side, std::vector(system.free.size(), -1), std::vector(system.variables(), -1),
            std::vector(system.variables(), -1)};
  int count[2] = {0, 0};
  bool at_least[2] = {true, true}, at_most[2] = {true, true};
  for (int r = 0; r < system.size(); ++r) {
    const auto row = system.rows.row(r);
    const int kind = crossing[r];
    for (const int j : row.index) (kind ? grid.column : grid.row)[j] = count[kind];
    ++count[kind];
    at_least[kind] &= row.lower == 1;
    at_most[kind] &= row.upper == 1;
  }
  // At least one a row and at most one a column leave exactly one in each.
  if (count[0] != side || !((at_least[0] && at_most[1]) || (at_least[1] && at_most[0]))) {
    return std::nullopt;
  }
  for (const int j : system.free) {
    if (grid.row[j] < 0 || grid.column[j] < 0) return std::nullopt;
    grid.cell[grid.row[j] * side + grid.column[j]] = j;
  }
  if (std::ranges::count(grid.cell, -1) > 0) return std::nullopt;
  return grid;
}

Quadratic without_clashes(const Quadratic& objective, const Grid& grid) {
  Quadratic kept = objective;
  std::erase_if(kept.pairs, [&](const Pair& pair) { return grid.clash(pair.i, pair.j); });
  return kept;
}

Quadratic without_fixed(const Quadratic& objective, const Fixings& fixed) {
  Quadratic kept{0, std::vector<double>(objective.size()), {}};
  kept.pairs.reserve(objective.pairs.size());
  Sum constant(objective.constant);
  std::vector<Sum> linear(objective.linear.begin(), objective.linear.end());
  for (const Pair& pair : objective.pairs) {
    const int first = fixed[pair.i], second = fixed[pair.j];
    if (first == 0 || second == 0) continue;
    if (first == kFree && second == kFree) {
      kept.pairs.push_back(pair);
    } else {
      (first == second ? constant : linear[first == kFree ? pair.i : pair.j]) += pair.weight;
    }
  }
  for (int j = 0; j < objective.size(); ++j) {
    if (fixed[j] == 1) constant += objective.linear[j];
    if (fixed[j] == kFree) kept.linear[j] = linear[j].value();
  }
  kept.constant = constant.value();
  return kept;
}

}  // namespace pybqp::constrained
