// What two points can exchange at no cost. The variables on which they differ fall into pieces that
// no pair and no rule joins. If the two swap their values on a piece, both still keep the rules,
// and each event holds as often as before: only the use of the budgets moves between them.
#pragma once

#include "bound/compact/budgets.hpp"

namespace pybqp::bound::compact {

// What is the same for all points.
struct Links {
  Links(const Model& model, const Budgets& budgets);

  std::span<const double> weights_of(int i) const { return {&weights[i * count], count}; }

  std::size_t count;                    // of budgets
  std::vector<double> weights;          // by variable, then by budget
  linalg::Sparse members, of_variable;  // a column for each pair or rule, and for each variable
};

class Exchanges {
 public:
  explicit Exchanges(const Links& links);

  // Finds some hundreds of the pieces that move a budget, from a variable on and round the end.
  void find(const Point& x, const Point& partner, int from);

  int size() const { return static_cast<int>(ends_.size()) - 1; }

  // What `x` uses more of each budget, with the partner's values on a piece.
  std::span<const double> change(int piece) const {
    return {&changes_[piece * links_.count], links_.count};
  }

  void flip(int piece, Point& x) const {
    for (int k = ends_[piece]; k < ends_[piece + 1]; ++k) x[variables_[k]] ^= 1;
  }

 private:
  void grow(int first, const Point& x, const Point& partner);

  const Links& links_;
  std::vector<std::int32_t> variables_, ends_;
  std::vector<double> changes_;
  std::vector<std::uint32_t> variable_seen_, link_seen_;
  std::uint32_t visit_ = 0;
};

}  // namespace pybqp::bound::compact
