#include "presolve/assignment.hpp"

#include "presolve/structure.hpp"

namespace pybqp {
namespace {

// Whether all rows count ones, each up to 1, and each variable is in two of them.
bool matches_twice(const PresolvedRows& system, int side) {
  for (int r = 0; r < system.size(); ++r) {
    const auto row = system.rows.row(r);
    if (std::ssize(row.index) != side || system.extent[r].most != side ||
        system.extent[r].largest != 1 || row.lower > 1 || row.upper < 1) {
      return false;
    }
  }
  return std::ranges::all_of(system.free, [&](int j) { return system.column[j].size() == 2; });
}

}  // namespace

std::optional<Assignment> Assignment::recognise(const Structure& structure) {
  if (!structure.find<PresolvedRows>()) return std::nullopt;
  const PresolvedRows& system = *structure.find<PresolvedRows>();
  const int side = system.size() / 2;
  if (side < 2 || system.size() != 2 * side ||
      std::ssize(system.free) != std::int64_t{side} * side || !matches_twice(system, side)) {
    return std::nullopt;
  }
  // The rows that cross row 0 are the table's columns.
  std::vector<bool> crossing(system.size());
  for (const int j : system.rows.row(0).index) crossing[system.column[j][1].row] = true;

  Assignment table{side, std::vector(system.free.size(), -1), std::vector(system.variables(), -1),
                   std::vector(system.variables(), -1)};
  int count[2] = {0, 0};
  bool at_least[2] = {true, true}, at_most[2] = {true, true};
  for (int r = 0; r < system.size(); ++r) {
    const auto row = system.rows.row(r);
    const int kind = crossing[r];
    for (const int j : row.index) (kind ? table.column : table.row)[j] = count[kind];
    ++count[kind];
    at_least[kind] &= row.lower == 1;
    at_most[kind] &= row.upper == 1;
  }
  // At least one a row and at most one a column leave exactly one in each.
  if (count[0] != side || !((at_least[0] && at_most[1]) || (at_least[1] && at_most[0]))) {
    return std::nullopt;
  }
  for (const int j : system.free) {
    if (table.row[j] < 0 || table.column[j] < 0) return std::nullopt;
    table.cell[table.row[j] * side + table.column[j]] = j;
  }
  if (std::ranges::count(table.cell, -1) > 0) return std::nullopt;
  return table;
}

}  // namespace pybqp
