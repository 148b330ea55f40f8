// What a method returns, and the record of its progress.
#pragma once

#include <array>

#include "bound/sides/best_bounds.hpp"
#include "support/control.hpp"

namespace pybqp::bound {

class History {
 public:
  using Entry = std::array<double, 3>;  // seconds, lower, upper

  explicit History(Control& control) : control_(control) {}

  // Reports the two sides, and keeps them unless the list is long and they are barely new.
  void note(double lower, double upper) {
    control_.report(lower, upper);
    const double now = control_.elapsed();
    if (entries_.size() >= kAlwaysKept && now < 1.01 * entries_.back()[0]) return;
    if (lower > -kInfinity) entries_.push_back({now, lower, upper});
  }

  const std::vector<Entry>& entries() const { return entries_; }

 private:
  static constexpr std::size_t kAlwaysKept = 200;

  Control& control_;
  std::vector<Entry> entries_;
};

// A mixture over some of the variables.
struct Block {
  std::vector<std::int32_t> variables;
  Mixture mixture;
};

struct Outcome {
  double lower, upper;  // as in `Certificate`
  std::vector<double> r;
  std::vector<Block> blocks;  // over disjoint variables; the others are 0
  Status status;
  std::vector<History::Entry> history;
};

// The outcome for the bounds of the whole model. Sides that differ by rounding alone become equal.
Outcome conclude(const Model& model, const BestBounds& bounds, Status status,
                 const History& history);

}  // namespace pybqp::bound
