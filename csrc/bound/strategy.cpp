#include "bound/strategy.hpp"

#include <optional>
#include <sstream>
#include "bound/low_rank.hpp"

#include "bound/generation.hpp"
#include "bound/swarm.hpp"
#include "bound/tune.hpp"

namespace pybqp::bound {
namespace {

using End = Generation::End;

// Multiplications in one Newton step: the most that cannot delay a stop by much, and the most for
// each second left, so that some dozens of steps fit.
constexpr double kMostNewtonWork = 1e10, kNewtonWorkASecond = 4e8;

// The lower side: the swarm until its points begin to repeat, then column generation on them,
// and the swarm again if that outgrows Newton's method.
class Climb {
 public:
  Climb(Task& task, const Control& control)
      : task_(task),
        most_work_(std::min(kMostNewtonWork, kNewtonWorkASecond * control.remaining())) {}

  End run(Control& control);

  Generation& generation() { return *generation_; }  // after `converged`

  // The best guess at the optimal r.
  Guess guess(Control& control);

 private:
  bool warm() const;
  End run_swarm(bool to_the_end, Control& control);

  Task& task_;
  double most_work_;
  bool too_large_ = false;
  std::optional<Swarm> swarm_;
  std::optional<Generation> generation_;
};

bool Climb::warm() const {
  const double n = task_.model.events.variables, size = swarm_->size();
  return size >= P("WN", 2) * n && (swarm_->distinct() <= P("WD", 0.7) * size || size >= 16 * n);
}

End Climb::run_swarm(bool to_the_end, Control& control) {
  if (!swarm_) swarm_.emplace(task_);
  while (!task_.closed()) {
    if (task_.rounds <= 0 || control.stopped()) return End::stopped;
    if (!to_the_end && warm()) return End::converged;
    if (!swarm_->step(P("SE", 0.25), control)) return to_the_end ? End::stalled : End::converged;
  }
  return End::closed;
}

End Climb::run(Control& control) {
  if (!generation_ && !too_large_) {
    // The swarm needs many cheap searches, and a user's oracle may be anything but cheap.
    if (task_.built_in && task_.ledger.best().mixture.points.size() == 1 && !swarm_)
      swarm_.emplace(task_);
    const End end = swarm_ ? run_swarm(false, control) : End::converged;
    if (end != End::converged) return end;
    const double points = task_.ledger.best().mixture.points.size();
    too_large_ = Columns::least_newton_work(points, task_.model.events.size()) > most_work_;
    if (!too_large_) generation_.emplace(task_, swarm_ ? swarm_->estimate() : kInfinity);
  }
  if (!too_large_) {
    const End end = generation_->converge(most_work_, control);
    if (end != End::too_large) return end;
    too_large_ = true;
  }
  return run_swarm(true, control);
}

Guess Climb::guess(Control& control) {
  Guess best = generation_ ? generation_->guess() : Guess();
  if (!swarm_ && best.r.empty()) swarm_.emplace(task_);
  if (swarm_) {
    Guess other = appraise(task_, swarm_->prices(), control);
    if (!(best.upper < other.upper)) best = std::move(other);
  }
  return best;
}

// Proves an upper side at a guess, no more finely than the guess deserves.
void bound_at(Task& task, const Guess& guess, Control& control) {
  const double gap = std::max(guess.upper - task.ledger.lower(), task.allowed());
  prove(task, guess.r, {.absolute_gap = gap / 4, .starts = {&guess.x, 1}}, control);
}

}  // namespace

void raise_lower(Task& task, Control& control) { Climb(task, control).run(control); }

Status close_gap(Task& task, bool, Control& control) {
  Climb climb(task, control);
  // Shares of the time left for the lower side, and for the upper side if the lower is not done by
  // then. The first turn is short, so that both sides mean something early.
  double lower_share = 0.15, upper_share = 0.05;
  while (!task.closed() && !control.stopped()) {
    Control climbing(control, lower_share * control.remaining() + 0.01, control.threads());
    const End end = climb.run(climbing);
    if (task.closed() || control.stopped()) break;
    if (getenv("TH")) {
      const Guess g = climb.guess(control);
      auto s = semidefinite_prices(task.model, control);
      std::istringstream list(getenv("TH"));
      for (double th; list >> th;) {
        auto r = g.r;
        for (std::size_t t = 0; t < r.size(); ++t) r[t] += th * (s[t] - r[t]);
        const Guess b = appraise(task, r, control);
        Control part(control, P("TT", 2));
        const double c0 = clock();
        const Answer a = prove(task, r, {.starts = {&b.x, 1}, .heuristics = false}, part);
        fprintf(stderr, "theta %g f %.4f%% upper %.4f%% cpu %.2f lower %g\n", th, 100 * (b.upper / task.ledger.lower() - 1), 100 * ((a.upper + task.ledger.penalty(r)) / task.ledger.lower() - 1), (clock() - c0) * 1e-6, task.ledger.lower());
      }
      break;
    }
    if (end == End::converged) {
      if (climb.generation().prove(control) != End::stalled) continue;
      task.ledger.forgive_merging();
      break;
    }
    const bool last = end == End::stalled || task.rounds <= 0;
    Control bounding(control, (last ? 1 : upper_share) * control.remaining(), control.threads());
    bound_at(task, climb.guess(bounding), bounding);
    if (last) break;
    lower_share = upper_share < 1 ? 0.4 : 0.7;
    upper_share = 1;
  }
  if (task.closed()) return Status::optimal;
  return control.stopped() ? control.reason() : Status::iteration_limit;
}

}  // namespace pybqp::bound
