// The lower side by search alone: equal-weight ascent until its points begin to repeat, then column
// generation on them. If that outgrows Newton's method it starts again from its heaviest points, or
// hands back to equal-weight ascent.
#pragma once

#include <optional>

#include "bound/column_generation/column_generation.hpp"
#include "bound/column_generation/equal_weight_ascent.hpp"

namespace pybqp::bound {

class LowerSide {
 public:
  using End = ColumnGeneration::End;

  // The bounds must hold a mixture. `seconds` is the time for the whole task.
  LowerSide(Task& task, double seconds);

  // Goes on from where it last stopped. Never returns `too_large`.
  End run(Control& control);

  // After `converged`.
  End prove(Control& control) { return generation_->prove(control); }

  // The best estimate so far of the optimal r.
  DualEstimate dual(Control& control);

 private:
  bool warm() const;
  End run_ascent(bool to_the_end, Control& control);

  Task& task_;
  double most_work_;
  bool too_large_ = false;
  int restarts_ = 0;
  std::optional<EqualWeightAscent> ascent_;
  std::optional<ColumnGeneration> generation_;
};

}  // namespace pybqp::bound
