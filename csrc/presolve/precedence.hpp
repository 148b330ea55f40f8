// Linear rows that say no more than "x_i needs x_j" or "x_i is fixed".
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "presolve/rows.hpp"

namespace pybqp {

// The first row that says something else, if any. Beside x_i <= x_j and x_i == x_j in any scaling,
// a row may bound one variable, hold always or never, or add up the precedences of one variable,
// as 2 x_i <= x_j + x_k does.
std::optional<std::size_t> first_other_row(const Constraints& rows);

struct Precedence {
  struct Need {
    int from, to;  // x_from <= x_to
  };

  static std::optional<Precedence> recognise(const Structure& structure);

  // `rows` must have no other row.
  Precedence(const Constraints& rows, int variables);

  bool is_free(int i) const { return fixed[i] == kFree; }
  // Whether the fixed variables allow x_i x_j = 1, and whether they force it.
  bool allows(int i, int j) const { return fixed[i] != 0 && fixed[j] != 0; }
  bool forces(int i, int j) const { return fixed[i] == 1 && fixed[j] == 1; }

  bool feasible = true;
  std::vector<std::int8_t> fixed;  // 0, 1 or kFree, with all that the needs imply
  std::vector<Need> needs;         // between free variables
};

}  // namespace pybqp
