#include "bound/column_generation/strategy.hpp"

#include "bound/column_generation/low_rank.hpp"
#include "bound/column_generation/lower_side.hpp"
#include "solver/sdp/tree.hpp"

namespace pybqp::bound {
namespace {

using End = Generation::End;

// Up to here the true minimiser gives about the least upper side even when its proof is cut short.
constexpr int kAlwaysTryProof = 100;

// Moves a guess towards the prices of the semidefinite relaxation. That costs about θ² times what
// the whole way costs, and saves a part of the gap that grows with θ.
Guess relaxed(Task& task, const Guess& guess, Control& control) {
  Control ascending(control, 0.3 * control.remaining());
  std::vector<double> r = semidefinite_prices(task.model, ascending);
  if (control.stopped()) return guess;
  task.ledger.blank_settled(r);
  Guess far = appraise(task, std::move(r), control);
  const double cost = far.upper - guess.upper;
  const double way = std::pow((task.ledger.upper() - guess.upper) / cost, 2) / 10;
  if (cost <= 0 || way >= 1) return far;
  for (std::size_t t = 0; t < far.r.size(); ++t) {
    far.r[t] = guess.r[t] + way * (far.r[t] - guess.r[t]);
  }
  return appraise(task, std::move(far.r), control);
}

// Proves an upper side at a guess, no more finely than the guess deserves.
void bound_at(Task& task, Guess guess, Control& control) {
  task.ledger.blank_settled(guess.r);  // it may be older than a settlement
  const double gap = std::max(guess.upper - task.ledger.lower(), task.allowed());
  prove(task, guess.r, {.absolute_gap = gap / 4, .starts = {&guess.x, 1}, .heuristics = false},
        control);
}

class Schedule {
 public:
  Schedule(Task& task, bool narrow, Control& control)
      : task_(task),
        control_(control),
        climb_(task, control.remaining()),
        may_relax_(narrow && task.built_in && task.model.constraints.empty() &&
                   task.model.events.variables > kAlwaysTryProof &&
                   task.model.events.variables <= kMostDenseVariables) {}

  // One turn for each side. False if another would be of no use.
  bool turn();

 private:
  bool try_proof();
  void bound_roughly(double share);
  double lower_share() const;

  Task& task_;
  Control& control_;
  Climb climb_;
  bool may_relax_;
  bool hard_ = false;  // the solver has run out of time before
  int turns_ = 0;      // in which the lower side has run out of time
  double search_gap_ = kInfinity;
};

// The first turn is short, so that both sides mean something early.
double Schedule::lower_share() const {
  if (turns_ == 0) return 0.15;
  if (may_relax_ && hard_ && search_gap_ < 0.2 * task_.ledger.gap()) return 0.1;
  return turns_ == 1 ? 0.4 : 0.7;
}

bool Schedule::try_proof() {
  Control proving(control_, (may_relax_ ? 0.15 : 1) * control_.remaining());
  const End end = may_relax_ && hard_ ? End::stopped : climb_.prove(proving);
  if (end == End::stalled) task_.ledger.forgive_merging();
  if (end == End::stopped && may_relax_ && !control_.stopped()) {
    // If even this ends early, the proof was within reach after all.
    hard_ = true;
    bound_roughly(1);
    may_relax_ = false;
  }
  return end != End::stalled;
}

void Schedule::bound_roughly(double share) {
  Control bounding(control_, share * control_.remaining());
  Guess guess = climb_.guess(bounding);
  search_gap_ = guess.upper - task_.ledger.lower();
  if (may_relax_ && hard_ && !control_.stopped()) guess = relaxed(task_, guess, bounding);
  if (!control_.stopped()) bound_at(task_, std::move(guess), bounding);
  hard_ = bounding.stopped();
}

bool Schedule::turn() {
  Control climbing(control_, lower_share() * control_.remaining() + 0.01);
  const End end = climb_.run(climbing);
  if (task_.closed() || control_.stopped()) return false;
  if (end == End::converged) return try_proof();
  const bool last = end == End::stalled || task_.rounds <= 0;
  bound_roughly(last || turns_ > 0 ? 1 : 0.08);
  ++turns_;
  return !last;
}

}  // namespace

Status close_gap(Task& task, bool narrow, Control& control) {
  if (!task.closed() && !control.stopped()) {
    Schedule schedule(task, narrow, control);
    while (schedule.turn() && !task.closed() && !control.stopped()) continue;
  }
  if (task.closed()) return Status::optimal;
  return control.stopped() ? control.reason() : Status::iteration_limit;
}

}  // namespace pybqp::bound
