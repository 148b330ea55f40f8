// The lower side by search alone: the swarm until its points begin to repeat, then column
// generation on them. If that outgrows Newton's method it starts again from its heaviest points, or
// hands back to the swarm.
#pragma once

#include <optional>

#include "bound/column_generation/column_generation.hpp"
#include "bound/column_generation/equal_weight_ascent.hpp"

namespace pybqp::bound {

class Climb {
 public:
  using End = Generation::End;

  // The ledger must hold a mixture. `seconds` is the time for the whole task.
  Climb(Task& task, double seconds);

  // Goes on from where it last stopped. Never returns `too_large`.
  End run(Control& control);

  // After `converged`.
  End prove(Control& control) { return generation_->prove(control); }

  // The best guess so far at the optimal r.
  Guess guess(Control& control);

 private:
  bool warm() const;
  End run_swarm(bool to_the_end, Control& control);

  Task& task_;
  double most_work_;
  bool too_large_ = false;
  int restarts_ = 0;
  std::optional<Swarm> swarm_;
  std::optional<Generation> generation_;
};

}  // namespace pybqp::bound
