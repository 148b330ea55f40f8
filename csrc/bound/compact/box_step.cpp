#include "bound/compact/box_step.hpp"

#include "bound/column_generation/restricted_master.hpp"

namespace pybqp::bound::compact {
namespace {

constexpr double kRare[] = {0.01, 0.003, 0.03};
constexpr double kWidths[] = {1, 3, 0.3, 10};  // times the relaxation's gap

}  // namespace

bool try_boxes(Task& task, std::span<const double> relaxed, double gap, Control& control) {
  const Control::Timer timer(control, "box step");
  RestrictedMaster master(task.model, task.bounds.best().mixture);
  master.solve(0.03 * task.allowed(), control);
  if (control.stopped()) return false;
  const Chances chance = master.chances();
  task.bounds.offer(master.mixture(), chance);
  std::vector<double> r(relaxed.begin(), relaxed.end());
  for (const double rare : kRare) {
    for (const double width : kWidths) {
      for (std::size_t t = 0; t < r.size(); ++t) {
        if (task.model.laws.is_constant(t)) continue;
        const auto [p, q] = chance[t];
        const double edge = relaxed[t] + (p < q ? -width : width) * gap;
        r[t] = master.columns().varies(t) ? master.prices()[t] : edge;
        if (std::min(p, q) > rare) continue;
        r[t] = std::clamp(r[t], std::min(edge, relaxed[t]), std::max(edge, relaxed[t]));
      }
      task.bounds.zero_constant_events(r);
      const Answer answer = price(task, r, {.starts = {}}, control);
      if (answer.found.empty() || answer.upper > answer.found.front().value + gap) return false;
      if (task.closed() || control.stopped()) return true;
    }
  }
  return true;
}

}  // namespace pybqp::bound::compact
