#include "bound/compact/compact.hpp"

#include "bound/compact/interior_point.hpp"

namespace pybqp::bound::compact {
namespace {

constexpr int kPatience = 6;  // evaluations near the end that do not narrow the gap
constexpr double kFirstWait = 0.8, kWaitOverLook = 15;  // between evaluations for the display

// The steps of a small program cost nothing, and a few more give its persistence more digits.
constexpr int kFewColumns = 5000;
constexpr double kFinerTolerance = 1e-3;

}  // namespace

void fix_constant_terms(const Program& program, BestBounds& bounds) {
  for (std::size_t t = 0; t < program.of_term.size(); ++t) {
    if (program.of_term[t] == kNever) bounds.fix(t, Occurs::never);
    if (program.of_term[t] == kAlways) bounds.fix(t, Occurs::always);
  }
}

Result enclose(const Model& model, const Formulation& formulation, double tolerance,
               Control& control) {
  const Hull& hull = *formulation.hull;
  const Program& program = hull.program();
  History history(control);
  BestBounds bounds(model, [&] { history.note(bounds.lower(), bounds.upper()); });
  fix_constant_terms(program, bounds);
  const auto closed = [&](double within) {
    const double size = std::max(std::abs(bounds.lower()), std::abs(bounds.upper()));
    return bounds.lower() > -kInfinity &&
           bounds.gap() <= std::max(within * size, bounds.rounding());
  };

  InteriorPoint iterate(model.laws, *formulation.analysis);
  std::unique_ptr<CompactMixture> best;
  const auto evaluate_upper = [&] {
    const Control::Timer timer(control, "prices");
    const auto [r, most] = iterate.prices();
    return bounds.offer(r, most);
  };
  const auto evaluate_lower = [&] {
    const Control::Timer timer(control, "mixture");
    auto mixture = hull.mixture(iterate.z());
    const double before = bounds.lower();
    if (bounds.offer(Mixture(), mixture->chances()) > before) best = std::move(mixture);
  };

  const double aim = tolerance * (program.matrix.columns() <= kFewColumns ? kFinerTolerance : 1);
  double size = kInfinity, next_look = control.elapsed() + kFirstWait;
  int idle = 0;
  for (bool goes_on = true; goes_on && !closed(aim) && idle < kPatience;) {
    goes_on = iterate.step(control);
    const double started = control.elapsed(), gap = bounds.gap();
    const auto is_near = [&] { return iterate.duality_gap() <= std::max(aim, 1e-12) * size; };
    const bool is_due = !goes_on || started > next_look;
    if (!is_due && !is_near()) continue;
    size = std::abs(evaluate_upper());
    if (!is_due && !is_near()) continue;
    evaluate_lower();
    next_look =
        control.elapsed() + std::max(kFirstWait, kWaitOverLook * (control.elapsed() - started));
    idle = is_near() && !(bounds.gap() < 0.9 * gap) ? idle + 1 + kPatience * closed(tolerance) : 0;
  }
  control.log("%d interior-point steps", iterate.steps());
  const Status status = closed(tolerance)   ? Status::optimal
                        : control.stopped() ? control.reason()
                                            : Status::iteration_limit;
  return {conclude(model, bounds, status, history), std::move(best), {}, {}};
}

}  // namespace pybqp::bound::compact
