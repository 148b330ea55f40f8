// Turns points that keep the budgets on average into points that each keep them, and use them up.
//
// As in the rearrangement algorithm of Puccetti and Rüschendorf (2012), points that use the most
// first even out with those that use the least. Then each point lands on its budgets, by a subset
// of the pieces that it can exchange with a partner that has yet to land.
#pragma once

#include "bound/compact/exchanges.hpp"

namespace pybqp::bound::compact {

class Rearrangement {
 public:
  // `prices` are those of `Budgets`. The model must outlive it.
  Rearrangement(const Model& model, const Budgets& budgets, std::vector<double> prices);

  struct Effort {
    int pieces;     // among whose subsets one landing chooses
    double enough;  // the worth of unused budget that is no reason to look further
  };
  struct Landed {
    Mixture mixture;  // of the points that keep every row; perhaps none
    double unused;    // the mean worth of what they leave of the budgets
  };

  // The same for any number of threads.
  Landed run(std::vector<Point> points, Effort effort, std::uint64_t seed, Control& control);

 private:
  class Worker;

  std::span<double> use(int point) { return {&use_[point * links_.count], links_.count}; }
  void measure();
  double spread();
  void even_out(std::span<Worker> workers, Control& control);
  double shortfall(std::span<const double> use) const;

  const Model& model_;
  const Links links_;
  // By budget: its sides and price, where the points aim, and how much a miss counts.
  std::vector<double> low_, high_, prices_, aim_, importance_;
  std::vector<Point> points_;
  std::vector<double> use_;
};

}  // namespace pybqp::bound::compact
