#include "bound/generation.hpp"

#include <cstdio>
#include <numeric>

#include "bound/moves.hpp"
#include "bound/tune.hpp"
#include "model/random.hpp"

namespace pybqp::bound {
namespace {

static double tm, tp;
struct Tick {
  double& t;
  double s = clock() * 1e-6;
  ~Tick() { t += clock() * 1e-6 - s; }
};
// Shares of the allowed gap: for the master, for the unseen terms, and for points just above the
// master's. The rest is left unused, so that the reported value is well within the tolerance.
constexpr double kMasterShare = 0.1, kFloorShare = 0.2;

}  // namespace

Generation::Generation(Task& task, double estimate)
    : task_(task),
      master_(task.model, task.ledger.best().mixture),
      unseen_(task),
      estimate_(std::min(estimate, task.ledger.gap())) {
  for (const Point& x : master_.columns().points()) record(x).present = true;
}

int Generation::batch() const {
  return static_cast<int>(P("B0", 20) + P("B1", 0.5) * master_.columns().size());
}

void Generation::reprice(double target, Control& control) {
  Tick tick{tm};
  master_.solve(target, control);
  const Chances chance = master_.chances();
  task_.ledger.offer(master_.mixture(), chance);
  r_.assign(master_.prices().begin(), master_.prices().end());
  unseen_.price(chance, target, r_);
  const auto shortfalls = master_.shortfalls();
  leader_ = master_.columns().points()[std::ranges::min_element(shortfalls) - shortfalls.begin()];
  level_ = value(task_.model.events, r_, leader_);
}

// The heaviest points, or every one in turn if there are too many.
std::vector<Point> Generation::starts(std::size_t count) const {
  const auto& points = master_.columns().points();
  if (count >= points.size()) return points;
  std::vector<Point> chosen;
  Random random(task_.salt);
  std::vector<int> order(points.size());
  std::iota(order.begin(), order.end(), 0);
  for (std::size_t k = 0; k < count; ++k) {
    std::swap(order[k], order[k + random.below(order.size() - k)]);
    chosen.push_back(points[order[k]]);
  }
  return chosen;
}

bool Generation::search(double effort, Control& control) {
  const auto from = starts(effort > 1 ? master_.columns().size() : P("S0", 1e9));
  const double floor = level_ + kFloorShare * task_.allowed();
  tp -= clock() * 1e-6;
  Answer answer = price(
      task_, r_, {.floor = floor, .starts = from, .keep = batch(), .effort = effort * P("EF", 1)},
      control);
  tp += clock() * 1e-6;
  exact_ = answer.upper <= floor;
  const bool found = !answer.found.empty();
  const double upper = (found ? answer.found.front().value : level_) + task_.ledger.penalty(r_);
  if (upper < guess_.upper || guess_.r == r_)
    guess_ = {r_, found ? answer.found.front().x : leader_, upper};
  if (getenv("DBG"))
    fprintf(stderr,
            "t %.3f K %d steps %d lower %.9g upper %.9g mgap %.2e effort %g found %zu viol %.2e\n",
            control.elapsed(), master_.columns().size(), master_.steps, task_.ledger.lower(),
            task_.ledger.upper(), master_.gap(), effort, answer.found.size(),
            answer.found.empty() ? 0 : answer.found[0].value - level_);
  return admit(std::move(answer));
}

bool Generation::admit(Answer answer) {
  if (answer.found.empty() || task_.closed()) return false;
  const double seen = answer.found.front().value + task_.ledger.penalty(r_) - task_.ledger.lower();
  estimate_ = std::clamp(seen, 0.0, task_.ledger.gap());
  std::vector<Point> points;
  for (Found& found : answer.found) points.push_back(std::move(found.x));
  const double n = task_.model.events.variables;
  if (task_.built_in && r_.size() < P("SP", 0.25) * n * n) {
    points = distinct_moves(task_.model, r_, leader_, std::move(points), kFloorShare * task_.allowed());
  }
  return admit(std::move(points));
}

bool Generation::admit(std::vector<Point> points) {
  std::erase_if(points, [&](const Point& x) { return record(x).present; });
  if (points.empty()) return false;
  retire_idle();
  for (const Point& x : points) record(x).present = true;
  master_.add(std::move(points), std::max(estimate_, kMasterShare * task_.allowed()));
  return true;
}

// A point goes after it has been well short of the best for some rounds. Each time that it comes
// back it may stay twice as long, so the rounds cannot cycle.
void Generation::retire_idle() {
  const Columns& columns = master_.columns();
  std::vector<std::uint8_t> stays(columns.size());
  int leaving = 0;
  for (int k = 0; k < columns.size(); ++k) {
    Record& entry = record(columns.points()[k]);
    const bool idle = master_.shortfalls()[k] > P("DR", 3) * estimate_;
    entry.idle = idle ? entry.idle + 1 : 0;
    stays[k] = entry.idle < (int(P("AG", 2)) << std::min(entry.returns, 20));
    leaving += !stays[k];
  }
  if (leaving < 10 + columns.size() / 10) return;
  for (int k = 0; k < columns.size(); ++k) {
    Record& entry = record(columns.points()[k]);
    if (!stays[k]) entry = {false, 0, entry.returns + 1};
  }
  master_.keep(stays);
}

// The barrier leaves a little weight on every point. The mixture is smaller without, and usually
// better.
void Generation::offer_without_idle() {
  const auto weights = master_.weights(), shortfalls = master_.shortfalls();
  if (shortfalls.size() != weights.size()) return;  // no round has priced these points
  for (double limit = 10 * master_.gap(), tries = 0; tries < 4; limit *= 30, ++tries) {
    Mixture kept;
    for (std::size_t k = 0; k < weights.size(); ++k) {
      if (shortfalls[k] > limit) continue;
      kept.points.push_back(master_.columns().points()[k]);
      kept.weights.push_back(weights[k]);
    }
    if (kept.points.empty() || kept.points.size() == weights.size()) return;
    const double total = std::reduce(kept.weights.begin(), kept.weights.end());
    for (double& weight : kept.weights) weight /= total;
    const double slack =
        std::min(kMasterShare * task_.allowed(),
                 task_.closed() ? task_.allowed() - task_.ledger.gap() : kInfinity);
    if (task_.ledger.offer(kept, slack) == task_.ledger.lower()) return;
  }
}

// Searches harder before a proof, the more so the dearer that is likely to be.
bool Generation::confirm(Control& control) {
  const double hardest = std::min(std::exp2((task_.model.events.variables - 45) / 5.0), 64.0) *
                         std::exp2(std::min(proofs_, 4));
  for (double effort = 2; effort <= hardest && !exact_ && !control.stopped(); effort *= 2) {
    if (search(effort, control)) return true;
  }
  return false;
}

Generation::End Generation::converge(double most_work, Control& control) {
  for (; !task_.closed(); --task_.rounds) {
    if (task_.rounds <= 0 || control.stopped()) return End::stopped;
    if (master_.columns().newton_work() > most_work) return End::too_large;
    const double target = std::max(P("TG", 0.01) * estimate_, kMasterShare * task_.allowed());
    reprice(target, control);
    if (control.stopped()) return End::stopped;
    if (search(1, control) || task_.closed()) continue;
    if (unseen_.has_outliers()) {
      admit(unseen_.resolve(master_.columns().points().front(), batch(), control));
    } else if (target > 1.5 * kMasterShare * task_.allowed()) {
      estimate_ = 0.1 * std::min(target, task_.ledger.gap());
    } else if (!confirm(control) && !task_.closed()) {
      offer_without_idle();
      if (task_.closed()) return End::closed;
      return control.stopped() ? End::stopped : End::converged;
    }
  }
  offer_without_idle();
  return End::closed;
}

Generation::End Generation::prove(Control& control) {
  if (exact_) return End::stalled;
  if (getenv("NOPROOF")) {
    fprintf(stderr, "rounds %d steps %d K %d MF %.0f master %.3f price %.3f lower %.9g\n",
            int((1ll << 62) - task_.rounds), master_.steps, master_.columns().size(),
            master_.work / 1e6, tm, tp, task_.ledger.lower());
    tm = tp = 0;
    return End::stalled;
  }
  ++proofs_;
  const double margin = kFloorShare * task_.allowed();
  const auto from = starts(4);
  Answer answer = bound::prove(task_, r_,
                               {.floor = level_ + margin,
                                .absolute_gap = margin / 2,
                                .starts = from,
                                .keep = batch(),
                                .heuristics = false},
                               control);
  if (getenv("DBG"))
    fprintf(stderr, "t %.3f proof found %zu upper %.9g\n", control.elapsed(), answer.found.size(),
            task_.ledger.upper());
  if (task_.closed()) return End::closed;
  if (admit(std::move(answer))) return End::converged;
  return control.stopped() ? End::stopped : End::stalled;
}

}  // namespace pybqp::bound
