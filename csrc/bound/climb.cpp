#include "bound/climb.hpp"

namespace pybqp::bound {
namespace {

// Multiplications in one Newton step: the most that cannot delay a stop by much, and the most for
// each second allowed, so that some dozens of steps fit.
constexpr double kMostNewtonWork = 8e9, kNewtonWorkASecond = 4e8;

}  // namespace

Climb::Climb(Task& task, double seconds)
    : task_(task), most_work_(std::clamp(kNewtonWorkASecond * seconds, 1e8, kMostNewtonWork)) {
  // The swarm needs many cheap searches, and a user's oracle may be anything but cheap.
  if (task.built_in && task.ledger.best().mixture.points.size() == 1) swarm_.emplace(task);
}

bool Climb::warm() const {
  const double n = task_.model.events.variables, size = swarm_->size();
  return size >= 2 * n && (swarm_->distinct() <= 0.7 * size || size >= 16 * n);
}

Climb::End Climb::run_swarm(bool to_the_end, Control& control) {
  if (!swarm_) swarm_.emplace(task_);
  while (!task_.closed()) {
    if (task_.rounds <= 0 || control.stopped()) return End::stopped;
    if (!to_the_end && warm()) return End::converged;
    if (!swarm_->step(control)) return to_the_end ? End::stalled : End::converged;
  }
  return End::closed;
}

Climb::End Climb::run(Control& control) {
  if (!generation_ && !too_large_) {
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

}  // namespace pybqp::bound
