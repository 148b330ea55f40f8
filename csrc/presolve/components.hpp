// The connected components of a problem: sets of variables with no term and no row between them.
#pragma once

#include <span>
#include <vector>

#include "model/constraints.hpp"
#include "model/quadratic.hpp"
#include "support/union_find.hpp"

namespace pybqp {

void join_pairs(const Quadratic& objective, UnionFind& sets);
void join_terms(const Events& events, UnionFind& sets);
void join_rows(const Constraints& rows, UnionFind& sets);

// Numbers the sets by their least members.
struct Components {
  // Variables for which `counts` is false belong to none.
  Components(UnionFind& sets, auto counts) : of(sets.size(), -1), place(sets.size()) {
    std::vector<int> number(sets.size(), -1);
    for (int i = 0; i < sets.size(); ++i) {
      if (!counts(i)) continue;
      int& own = number[sets.find(i)];
      if (own < 0) own = count(), sizes.push_back(0);
      place[i] = sizes[of[i] = own]++;
    }
  }

  int count() const { return static_cast<int>(sizes.size()); }

  // Adds each row, over the places of its variables, to `rows_of(its component)`.
  void distribute(const Constraints& rows, auto rows_of) const {
    std::vector<std::int32_t> index;
    for (std::size_t r = 0; r < rows.size(); ++r) {
      const auto row = rows.row(r);
      if (row.index.empty()) continue;
      index.clear();
      for (const int i : row.index) index.push_back(place[i]);
      rows_of(of[row.index[0]]).add({index, row.value, row.lower, row.upper});
    }
  }

  std::vector<int> of;     // by variable: its component, or -1
  std::vector<int> place;  // by variable: its number within that
  std::vector<int> sizes;  // by component
};

struct Subproblem {
  std::vector<int> variables;  // of the whole, ascending
  Quadratic objective;         // with no constant
  Constraints rows;
};

// One for each component, the smallest first.
std::vector<Subproblem> split(const Quadratic& objective, const Constraints& rows,
                              const Components& components);

}  // namespace pybqp
