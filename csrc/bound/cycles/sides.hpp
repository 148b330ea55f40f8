// The relaxation and the population, side by side. One thread serves the upper side while that
// still gains, and all others the lower.
#pragma once

#include <optional>

#include "bound/cycles/population.hpp"
#include "bound/cycles/relaxation.hpp"
#include "bound/sides/task.hpp"

namespace pybqp::bound::cycles {

class Sides {
 public:
  // Takes the first rounds of the relaxation, and starts the population from its solution.
  Sides(Task& task, Control& control);

  // Until the sides meet, `control` stops or `is_enough` holds. The bounds then hold the mixture.
  void work(Control& control, const std::function<bool()>& is_enough);

  // For `is_enough`, or between two calls of `work`.
  bool upper_has_settled() const;
  bool lower_has_settled(double share) const;  // of the gap, gained in the later half of its work
  int varying() const { return best_.varying; }
  const std::vector<double>& prices() const { return prices_; }       // the population's, over time
  std::size_t size() const { return kLanes * best_.batches.size(); }  // K

  // The cycles behind the upper side; none if something else has since proven a better one.
  WeightedCycles cycles() const;

 private:
  void offer_upper(Relaxation::Proof proof);
  void offer_lower();
  bool should_split(double lower, const Population::State& state);

  Task& task_;
  const Graph graph_;
  const double unit_;
  Relaxation relaxation_;
  std::optional<Population> population_;
  Random random_;

  std::mutex mutex_;  // for the bounds, and all that follows
  Relaxation::Proof proof_;
  double proven_ = kInfinity;
  Population::State best_;
  double reached_ = -kInfinity;
  std::vector<double> prices_;
  std::vector<double> uppers_, lowers_;                   // the best after each offer
  double marked_lower_ = -kInfinity, marked_sweeps_ = 0;  // when K was last considered
};

}  // namespace pybqp::bound::cycles
