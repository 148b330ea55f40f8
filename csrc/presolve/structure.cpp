#include "presolve/structure.hpp"

#include <cmath>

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

double rounded_up(Sum sum) {
  const double value = sum.value();
  return (sum -= value).value() > 0 ? std::nextafter(value, kInfinity) : value;
}

// Whether some row cannot hold with both variables at 1.
bool clash(const PresolvedRows& system, int i, int j) {
  const auto other = system.column[j];
  auto entry = other.begin();
  for (const auto [r, a] : system.column[i]) {
    while (entry != other.end() && entry->row < r) ++entry;
    if (entry == other.end()) break;
    if (entry->row != r) continue;
    const double rise = std::max(a, 0.0) + std::max(entry->value, 0.0);
    const double fall = rise - a - entry->value;
    if (system.extent[r].least + rise > system.rows.upper[r] ||
        system.extent[r].most - fall < system.rows.lower[r]) {
      return true;
    }
  }
  return false;
}

}  // namespace

std::optional<Assignment> as_assignment(const PresolvedRows& system) {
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

Quadratic reduce(const Quadratic& objective, const PresolvedRows& system) {
  const Fixings& fixed = system.fixed;
  std::int64_t budget = 20 * std::ssize(objective.pairs) + (1 << 20);
  Quadratic kept{0, std::vector<double>(objective.size()), {}};
  kept.pairs.reserve(objective.pairs.size());
  Sum constant(objective.constant);
  std::vector<Sum> linear(objective.linear.begin(), objective.linear.end());
  for (const Pair& pair : objective.pairs) {
    const int first = fixed[pair.i], second = fixed[pair.j];
    if (first == 0 || second == 0) continue;
    if (first == kFree && second == kFree) {
      budget -= std::ssize(system.column[pair.i]) + std::ssize(system.column[pair.j]);
      if (budget < 0 || !clash(system, pair.i, pair.j)) kept.pairs.push_back(pair);
    } else {
      (first == second ? constant : linear[first == kFree ? pair.i : pair.j]) += pair.weight;
    }
  }
  for (int j = 0; j < objective.size(); ++j) {
    if (fixed[j] == 1) constant += objective.linear[j];
    if (fixed[j] == kFree) kept.linear[j] = rounded_up(linear[j]);
  }
  kept.constant = rounded_up(constant);
  return kept;
}

double unit_of(const Quadratic& objective) {
  double largest = 0;
  for (const Pair& pair : objective.pairs) largest = std::max(largest, std::abs(pair.weight));
  for (const double c : objective.linear) largest = std::max(largest, std::abs(c));
  return largest == 0 ? 1 : std::ldexp(1.0, std::ilogb(largest));
}

}  // namespace pybqp
