#include "bound/column_generation/strategy.hpp"

#include "bound/column_generation/low_rank.hpp"
#include "bound/column_generation/lower_side.hpp"
#include "support/tuning.hpp"

namespace pybqp::bound {
namespace {

using End = ColumnGeneration::End;
using namespace tuning;

// Moves prices towards the prices of the semidefinite relaxation. That costs about θ² times what
// the whole way costs, and saves a part of the gap that grows with θ.
DualEstimate relaxed(Task& task, const DualEstimate& dual, Control& control) {
  Control ascending(control, 0.3 * control.remaining());
  std::vector<double> r = semidefinite_prices(task.model, ascending);
  if (control.stopped()) return dual;
  task.bounds.zero_constant_events(r);
  DualEstimate far = estimate_dual(task, std::move(r), control);
  const double cost = far.upper - dual.upper;
  const double way = std::pow((task.bounds.upper() - dual.upper) / cost, 2) / 10;
  if (cost <= 0 || way >= 1) return far;
  for (std::size_t t = 0; t < far.r.size(); ++t) {
    far.r[t] = dual.r[t] + way * (far.r[t] - dual.r[t]);
  }
  return estimate_dual(task, std::move(far.r), control);
}

// Proves an upper side at an estimate of the best prices, no more finely than it deserves.
void bound_at(Task& task, DualEstimate dual, Control& control) {
  task.bounds.zero_constant_events(dual.r);  // it may be older than a fixing
  const double gap = std::max(dual.upper - task.bounds.lower(), task.allowed());
  prove(task, dual.r,
        {.absolute_gap = gap / 4, .starts = {&dual.x, 1}, .options = {.heuristics = false}},
        control);
}

class Turns {
 public:
  Turns(Task& task, bool narrow, Control& control)
      : task_(task),
        control_(control),
        lower_side_(task, control.remaining()),
        may_relax_(narrow && task.oracle.structure() && task.model.constraints.empty() &&
                   task.model.events.variables > kAlwaysTryProof &&
                   task.model.events.variables <= kMaxDenseVariables) {}

  // One turn for each side. False if another would be of no use.
  bool turn();

 private:
  bool try_proof();
  void bound_roughly(double share);
  double lower_share() const;
  void explain_stop() const;

  Task& task_;
  Control& control_;
  LowerSide lower_side_;
  bool may_relax_;
  bool hard_ = false;  // the solver has run out of time before
  int turns_ = 0;      // in which the lower side has run out of time
  double search_gap_ = kInfinity;
};

double Turns::lower_share() const {
  if (turns_ == 0) return kFirstLowerShare;
  if (may_relax_ && hard_ && search_gap_ < 0.2 * task_.bounds.gap()) return kHopelessLowerShare;
  return turns_ == 1 ? kSecondLowerShare : kLaterLowerShare;
}

bool Turns::try_proof() {
  control_.log("search finds no better point, so the exact solver prices");
  Control proving(control_, (may_relax_ ? kTrialProofShare : 1) * control_.remaining());
  const End end = may_relax_ && hard_ ? End::stopped : lower_side_.prove(proving);
  if (end == End::stalled) task_.bounds.forgive_merging();
  if (end == End::stopped && may_relax_ && !control_.stopped()) {
    // If even this ends early, the proof was within reach after all.
    hard_ = true;
    bound_roughly(1);
    may_relax_ = false;
  }
  return end != End::stalled;
}

void Turns::bound_roughly(double share) {
  Control bounding(control_, share * control_.remaining());
  DualEstimate dual = lower_side_.dual(bounding);
  search_gap_ = dual.upper - task_.bounds.lower();
  if (may_relax_ && hard_ && !control_.stopped()) dual = relaxed(task_, dual, bounding);
  if (!control_.stopped()) bound_at(task_, std::move(dual), bounding);
  hard_ = bounding.stopped();
  if (hard_) control_.log("the exact solver has run out of time, and leaves a weaker upper side");
}

void Turns::explain_stop() const {
  const std::size_t points = task_.bounds.best().mixture.points.size();
  control_.log(
      "the lower side is still rising at %zu points. A mixture can need one for each of "
      "the %zu terms, and a Newton step costs the cube of their number",
      points, task_.model.events.size());
}

bool Turns::turn() {
  Control raising(control_, lower_share() * control_.remaining() + 0.01);
  const End end = lower_side_.run(raising);
  if (task_.closed() || control_.stopped()) return false;
  if (end == End::converged) return try_proof();
  explain_stop();
  const bool last = end == End::stalled || task_.rounds <= 0;
  bound_roughly(last || turns_ > 0 ? 1 : kFirstUpperShare);
  ++turns_;
  return !last;
}

}  // namespace

void bound_near(Task& task, std::vector<double> r, bool relax, Control& control) {
  DualEstimate dual = estimate_dual(task, std::move(r), control);
  if (relax && !control.stopped()) dual = relaxed(task, dual, control);
  if (!control.stopped()) bound_at(task, std::move(dual), control);
}

Status close_gap(Task& task, bool narrow, Control& control) {
  if (!task.closed() && !control.stopped()) {
    Turns turns(task, narrow, control);
    while (turns.turn() && !task.closed() && !control.stopped()) continue;
  }
  if (task.closed()) return Status::optimal;
  return control.stopped() ? control.reason() : Status::iteration_limit;
}

}  // namespace pybqp::bound
