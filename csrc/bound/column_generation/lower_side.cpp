#include "bound/column_generation/lower_side.hpp"

#include <algorithm>
#include <numeric>

#include "support/tuning.hpp"

namespace pybqp::bound {
namespace {

constexpr int kMaxRestarts = 4;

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

LowerSide::LowerSide(Task& task, double seconds)
    : task_(task),
      most_work_(std::clamp(tuning::kNewtonWorkASecond * seconds, 1e8, tuning::kMaxNewtonWork)) {
  // Equal-weight ascent needs many cheap searches, and a user's oracle may be anything but cheap.
  if (task.can().has_cheap_search && task.bounds.best().mixture.points.size() == 1)
    ascent_.emplace(task);
}

bool LowerSide::warm() const {
  const double n = task_.model.events.variables, size = ascent_->size();
  return size >= 2 * n && (ascent_->distinct() <= 0.7 * size || size >= 16 * n);
}

LowerSide::End LowerSide::run_ascent(bool to_the_end, Control& control) {
  if (!ascent_) ascent_.emplace(task_);
  while (!task_.closed()) {
    if (task_.rounds <= 0 || control.stopped()) return End::stopped;
    if (!to_the_end && warm()) return End::converged;
    if (!ascent_->step(control)) return to_the_end ? End::stalled : End::converged;
  }
  return End::closed;
}

LowerSide::End LowerSide::run(Control& control) {
  if (!generation_ && !too_large_) {
    const End end = ascent_ ? run_ascent(false, control) : End::converged;
    if (end != End::converged) return end;
    const double points = task_.bounds.best().mixture.points.size();
    too_large_ = Columns::least_newton_work(points, task_.model.events.size()) > most_work_;
    if (!too_large_) {
      control.log("column generation starts from %.0f points", points);
      generation_.emplace(task_, task_.bounds.best().mixture,
                          ascent_ ? ascent_->estimate() : kInfinity);
    }
  }
  while (!too_large_) {
    const End end = generation_->converge(most_work_, control);
    if (end != End::too_large) return end;
    const auto core = core_of(task_.bounds.best().mixture);
    too_large_ = !core || ++restarts_ > kMaxRestarts;
    control.log("the restricted master has outgrown Newton's method; %s",
                too_large_ ? "equal-weight ascent takes over" : "it keeps its heaviest points");
    if (!too_large_) {
      generation_.emplace(task_, *core, generation_->dual().upper - task_.bounds.lower());
    }
  }
  return run_ascent(true, control);
}

DualEstimate LowerSide::dual(Control& control) {
  DualEstimate best = generation_ ? generation_->dual() : DualEstimate();
  if (!ascent_ && best.r.empty()) ascent_.emplace(task_);
  if (ascent_) {
    DualEstimate other = estimate_dual(task_, ascent_->prices(), control);
    if (!(best.upper < other.upper)) best = std::move(other);
  }
  return best;
}

}  // namespace pybqp::bound
