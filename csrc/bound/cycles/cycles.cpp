#include "bound/cycles/cycles.hpp"

#include "bound/column_generation/strategy.hpp"
#include "bound/cycles/sides.hpp"
#include "solver/solver.hpp"
#include "support/tuning.hpp"

namespace pybqp::bound::cycles {
namespace {

constexpr double kHorizon = 60;  // seconds that are shared out, if there is no limit
// The sides gain with the logarithm of their time, so they can spare much of it for the solver.
constexpr double kFirstShare = 0.2, kSecondShare = 0.4, kSolverShare = 0.85;  // of what is left
constexpr double kWideGap = 5e-3;  // beyond which the semidefinite bound may be the better one
// Column generation finishes with few terms that vary, or else in about these seconds over terms³.
constexpr double kFewVarying = 200, kSecondsOfColumns = 3e-7, kMostVarying = 1000;
constexpr std::size_t kPointsForMaster = 512;

class Schedule {
 public:
  Schedule(Task& task, Control& control) : task_(task), control_(control), sides_(task, control) {}

  void run();
  const Sides& sides() const { return sides_; }

 private:
  bool is_over() { return task_.closed() || control_.stopped(); }
  double left() const { return is_endless_ ? kHorizon : control_.remaining(); }
  bool master_can_finish() const;
  bool is_masters_turn() const;
  bool is_wide() const;
  bool try_solver();
  void work(double seconds, const std::function<bool()>& is_enough = [] { return false; });

  Task& task_;
  Control& control_;
  const bool is_endless_ = control_.remaining() == kInfinity;
  Sides sides_;
};

bool Schedule::master_can_finish() const {
  const double affordable = std::cbrt(left() / kSecondsOfColumns);
  return sides_.varying() <= std::clamp(affordable, kFewVarying, kMostVarying);
}

// The sides go on while they close in on each other, which they do if the cycles are tight.
bool Schedule::is_masters_turn() const {
  return master_can_finish() && sides_.upper_has_settled() &&
         sides_.lower_has_settled(sides_.size() < kPointsForMaster ? 0.05 : 0.5);
}

bool Schedule::is_wide() const {
  return task_.bounds.gap() > kWideGap * std::abs(task_.bounds.upper() - task_.model.offset) &&
         task_.model.events.variables <= tuning::kMaxDenseVariables;
}

void Schedule::work(double seconds, const std::function<bool()>& is_enough) {
  Control working(control_, seconds);
  sides_.work(working, is_enough);
  if (!is_over())
    control_.log("cycles and %zu points leave a gap of %.2g", sides_.size(), task_.bounds.gap());
}

// Returns whether it was done so soon that it may have another turn, at better prices.
bool Schedule::try_solver() {
  if (is_over() || !sides_.upper_has_settled()) return false;
  Control solving(control_, kSolverShare * left());
  bound_near(task_, sides_.prices(), is_wide(), solving);
  return solving.elapsed() < (1 - kSolverShare) * solving.remaining();
}

void Schedule::run() {
  work(kFirstShare * left(), [&] { return is_masters_turn(); });
  if (!master_can_finish()) {
    work((is_wide() ? kFirstShare : kSecondShare) * left());
    if (try_solver() && !is_endless_) {
      work(kSolverShare * left());
      try_solver();
    }
    work(kInfinity, [&] { return is_endless_ && sides_.lower_has_settled(0.02); });
  }
  if (!is_over()) close_gap(task_, true, control_);
}

}  // namespace

Result enclose(const Model& model, double tolerance, Control& control) {
  History history(control);
  BestBounds bounds(model, [&] { history.note(bounds.lower(), bounds.shown_upper()); });
  BuiltInOracle oracle(model.events, model.constraints);
  const auto allowed = [&] { return tolerance * std::abs(bounds.lower()); };
  Task task{model, oracle, bounds, allowed, std::numeric_limits<std::int64_t>::max()};
  Schedule schedule(task, control);
  schedule.run();
  const Status status = task.closed()       ? Status::optimal
                        : control.stopped() ? control.reason()
                                            : Status::iteration_limit;
  return {conclude(model, bounds, status, history), schedule.sides().cycles()};
}

}  // namespace pybqp::bound::cycles
