#include "bound/sides/task.hpp"

#include <optional>

#include "bound/sides/boundary_pricing.hpp"

namespace pybqp::bound {
namespace {

Answer entered(Task& task, std::span<const double> r, Answer answer, double floor) {
  task.bounds.offer(r, answer.upper);
  std::erase_if(answer.found, [&](const Found& found) { return !(found.value > floor); });
  return answer;
}

}  // namespace

Answer price(Task& task, std::span<const double> r, Request request, Control& control) {
  request.salt = task.salt++;
  Control step(control, kInfinity);
  const Control::Timer timer(control, "pricing");
  step.mute();
  control.count("heuristic oracle calls");
  return entered(task, r, task.oracle.search(r, request, step), request.floor);
}

Answer prove(Task& task, std::span<const double> r, Request request, Control& control) {
  request.salt = task.salt++;
  // The solver reports bounds on β(r). A control of its own turns them into bounds on φ.
  const auto interrupted = [&] {
    return control.stopped() && control.reason() == Status::interrupted;
  };
  std::optional<double> penalty;
  const auto relay = [&](double, double most) {
    if (!penalty) penalty = task.bounds.penalty(r);
    if (most > -kInfinity) task.bounds.preview(upper_side(most, *penalty));
    return interrupted();
  };
  Control step(control, relay);
  const Control::Timer timer(control, "exact pricing");
  step.mute();
  control.count("exact oracle calls");
  if (interrupted()) step.interrupt();
  Answer answer = entered(task, r, task.oracle.solve(r, request, step), request.floor);
  if (step.reason() == Status::interrupted) control.interrupt();
  task.bounds.preview(kInfinity);
  return answer;
}

DualEstimate estimate_dual(Task& task, std::vector<double> r, Control& control) {
  const auto starts = std::span(task.bounds.best().mixture.points);
  const Answer answer =
      price(task, r, {.starts = starts.last(std::min<std::size_t>(starts.size(), 16))}, control);
  Point x = answer.found.empty() ? starts.front() : answer.found.front().x;
  const double upper = task.model.events.value(r, x) + task.bounds.penalty(r);
  return {std::move(r), std::move(x), upper};
}

Answer first_point(const Model& model, Oracle& oracle, Control& control) {
  std::vector<double> r = model.laws.means();
  Control step(control, kInfinity);
  step.mute();
  Answer answer = oracle.search(r, {}, step);
  if (!answer.found.empty() || control.reason() == Status::interrupted) return answer;
  std::ranges::fill(r, 0);
  return oracle.solve(r, {}, step);
}

bool begin(Task& task, const Answer& first, Control& control) {
  if (first.found.empty()) {
    if (first.upper == -kInfinity) task.bounds.offer(task.bounds.best().r, -kInfinity);
    return false;
  }
  task.bounds.offer({{first.found.front().x}, {1}});
  fix_constant_events(task, control);
  return true;
}

}  // namespace pybqp::bound
