#include "bound/column_generation/lower_side.hpp"

#include <algorithm>
#include <numeric>

namespace pybqp::bound {
namespace {

// Multiplications in one Newton step: the most that cannot delay a stop by much, and the most for
// each second allowed, so that some dozens of steps fit.
constexpr double kMostNewtonWork = 8e9, kNewtonWorkASecond = 4e8;
constexpr int kMostRestarts = 4;

// The heaviest third of the points, or nothing if they leave out much of the weight.
std::optional<Mixture> core_of(const Mixture& mixture) {
  std::vector<std::size_t> order(mixture.points.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(),
                           [&](std::size_t k) { return mixture.weights[k]; });
  order.resize((order.size() + 2) / 3);
  Mixture core;
  for (const std::size_t k : order) {
    core.points.push_back(mixture.points[k]);
    core.weights.push_back(mixture.weights[k]);
  }
  const double total = std::reduce(core.weights.begin(), core.weights.end());
  if (total < 0.7) return std::nullopt;
  for (double& weight : core.weights) weight /= total;
  return core;
}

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
    if (!too_large_) {
      generation_.emplace(task_, task_.ledger.best().mixture,
                          swarm_ ? swarm_->estimate() : kInfinity);
    }
  }
  while (!too_large_) {
    const End end = generation_->converge(most_work_, control);
    if (end != End::too_large) return end;
    const auto core = core_of(task_.ledger.best().mixture);
    too_large_ = !core || ++restarts_ > kMostRestarts;
    if (!too_large_) {
      generation_.emplace(task_, *core, generation_->guess().upper - task_.ledger.lower());
    }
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
