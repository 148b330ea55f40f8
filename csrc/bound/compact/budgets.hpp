// Budgets: the few long rows that stand between a model and a compact hull.
//
// Asked to hold only on average, each is one more row of the program, which then bounds φ from
// above. The bound is tight if the points of the relaxed mixture can be rearranged so that each
// keeps every budget, and with more than a few dozen items they nearly always can.
#pragma once

#include "bound/compact/hull.hpp"

namespace pybqp::bound::compact {

// Views the model's arrays. It cannot move, since the hull of `rest` refers to it.
class Budgets {
 public:
  // The sets of rows that are worth a try, in order: the long rows, with and without counts.
  static std::vector<std::vector<std::int32_t>> candidates(const Constraints& rows);

  Budgets(const Model& model, const PresolvedRows& presolved, std::vector<std::int32_t> rows);

  // The model without its budgets, but with the variables that they fix.
  const Model& rest() const { return rest_; }
  const Structure& structure() const { return structure_; }

  std::span<const std::int32_t> rows() const { return rows_; }  // of the model

  // The program of `rest`, with the budgets on average as its last rows.
  const Program& relax(const Program& base);

  // Each budget's price, from the multipliers of that program: positive for an upper side.
  std::vector<double> prices(std::span<const double> y) const;

 private:
  struct Side {
    int budget;
    double scale;  // a power of two, negative for a lower side
  };

  const Model& model_;
  std::vector<std::int32_t> rows_;
  Model rest_;
  Structure structure_;
  Program program_;
  std::vector<Side> sides_;
};

}  // namespace pybqp::bound::compact
