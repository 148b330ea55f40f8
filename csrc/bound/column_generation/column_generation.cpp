#include "bound/column_generation/column_generation.hpp"

#include <bit>
#include <numeric>

#include "bound/column_generation/moves.hpp"
#include "support/random.hpp"

namespace pybqp::bound {
namespace {

// Shares of the allowed gap: for the master and again for the unseen terms, and for points just
// above the master's. The rest is left unused, so that the value is well within the tolerance.
constexpr double kMasterShare = 0.1, kFloorShare = 0.2;
constexpr double kEffort = 0.3, kLargestBatch = 200;
constexpr double kCrowded = 400;  // points, beyond which a Newton step costs more than a lost one
constexpr std::size_t kMaxStarts = 1000, kMaxParents = 100;

bool is_sparse(const Events& events) {
  return 4.0 * events.size() < 1.0 * events.variables * events.variables;
}

}  // namespace

// Smooth tails on a dense problem pin the prices down, so the master may run ahead. Otherwise many
// prices fit the points, only central ones draw useful new points, and idle ones pile up.
ColumnGeneration::Pace ColumnGeneration::pace_for(const Model& model) {
  std::size_t smooth = 0, kinked = 0;
  for (std::size_t t = 0; t < model.laws.size(); ++t) {
    if (!model.laws.is_constant(t)) ++(model.laws.has_kinks(t) ? kinked : smooth);
  }
  if (4 * kinked > smooth) return {0.3, 1, 0.1};
  return is_sparse(model.events) ? Pace{0.1, 1, 0.1} : Pace{0.03, 2, 0.3};
}

double ColumnGeneration::target() const {
  return std::max(pace_.target * estimate_, kMasterShare * task_.allowed());
}

ColumnGeneration::ColumnGeneration(Task& task, const Mixture& start, double estimate)
    : task_(task),
      master_(task.model, start),
      boundary_(task),
      pace_(pace_for(task.model)),
      estimate_(std::min(estimate, task.bounds.gap())) {
  for (const Point& x : master_.columns().points()) record(x).present = true;
}

int ColumnGeneration::batch() const {
  return static_cast<int>(std::min(20 + pace_.growth * master_.columns().size(), kLargestBatch));
}

void ColumnGeneration::reprice(double target, Control& control) {
  const Control::Timer timer(control, "restricted master");
  master_.solve(target, control);
  const Chances chance = master_.chances();
  task_.bounds.offer(master_.mixture(), chance);
  r_.assign(master_.prices().begin(), master_.prices().end());
  boundary_.price(chance, target, r_);
  const auto reduced_costs = master_.reduced_costs();
  leader_ =
      master_.columns().points()[std::ranges::min_element(reduced_costs) - reduced_costs.begin()];
  level_ = task_.model.events.value(r_, leader_);
}

void ColumnGeneration::log_round(Control& control) {
  control.count("rounds");
  control.note("mixture by", "column generation");
  if (!std::has_single_bit(++round_)) return;
  control.log("round %u: %d points for %zu terms, and search still sees a gap of %.2g", round_,
              master_.columns().size(), r_.size(), estimate_);
}

// The master's points, or as many of them at random as a round has time for.
std::vector<Point> ColumnGeneration::starts(std::size_t count) const {
  std::vector<Point> points = master_.columns().points();
  Random random(task_.salt);
  while (points.size() > count) {
    points[random.below(static_cast<int>(points.size()))].swap(points.back());
    points.pop_back();
  }
  return points;
}

// The good points of a sparse problem differ in places that are only loosely linked, so a blend of
// two leads to optima that no short walk from either reaches. It could break a row, if any.
std::vector<Point> ColumnGeneration::starts_for_search() const {
  const Model& model = task_.model;
  if (!task_.oracle.structure() || !model.constraints.empty() || !is_sparse(model.events)) {
    return starts(kMaxStarts);
  }
  std::vector<Point> points = starts(kMaxParents);
  const int parents = static_cast<int>(points.size());
  Random random(~task_.salt);
  for (int k = 0; parents > 1 && k < 2 * parents; ++k) {
    Point blend = points[random.below(parents)];
    const Point& other = points[random.below(parents)];
    for (std::size_t i = 0; i < blend.size(); ++i) {
      if (random.below(2)) blend[i] = other[i];
    }
    points.push_back(std::move(blend));
  }
  return points;
}

bool ColumnGeneration::search(double effort, Control& control) {
  const auto from = starts_for_search();
  const double floor = level_ + kFloorShare * task_.allowed();
  Answer answer = price(
      task_, r_, {.floor = floor, .starts = from, .keep = batch(), .effort = effort}, control);
  exact_ = answer.upper <= floor;
  const bool found = !answer.found.empty();
  const double upper = (found ? answer.found.front().value : level_) + task_.bounds.penalty(r_);
  if (upper < dual_.upper || dual_.r == r_) {
    dual_ = {r_, found ? answer.found.front().x : leader_, upper};
  }
  return admit(std::move(answer));
}

bool ColumnGeneration::admit(Answer answer) {
  if (answer.found.empty() || task_.closed()) return false;
  const double seen = answer.found.front().value + task_.bounds.penalty(r_) - task_.bounds.lower();
  estimate_ = std::clamp(seen, 0.0, task_.bounds.gap());
  std::vector<Point> points;
  for (Found& found : answer.found) points.push_back(std::move(found.x));
  if (task_.oracle.structure() && is_sparse(task_.model.events)) {
    points =
        distinct_moves(task_.model, r_, leader_, std::move(points), kFloorShare * task_.allowed());
  }
  return admit(std::move(points));
}

bool ColumnGeneration::admit(std::vector<Point> points) {
  std::erase_if(points, [&](const Point& x) { return record(x).present; });
  if (points.empty()) return false;
  retire_idle();
  for (const Point& x : points) record(x).present = true;
  master_.add(std::move(points), target());
  return true;
}

// A point goes after it has been well short of the best for some rounds. Each time that it comes
// back it may stay twice as long, so the rounds cannot cycle.
void ColumnGeneration::retire_idle() {
  const Columns& columns = master_.columns();
  std::vector<std::uint8_t> stays(columns.size());
  const double crowding = std::max(std::pow(columns.size() / kCrowded, 3), 1.0);
  const double limit = std::max(pace_.idle / crowding, pace_.target) * estimate_;
  const int patience =
      task_.can().has_cheap_search ? 2 : 32;  // a user's oracle brings one point a round
  int leaving = 0;
  for (int k = 0; k < columns.size(); ++k) {
    Record& entry = record(columns.points()[k]);
    const bool idle = master_.reduced_costs()[k] > limit;
    entry.idle = idle ? entry.idle + 1 : 0;
    stays[k] = entry.idle < (patience << std::min(entry.returns, 20));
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
void ColumnGeneration::offer_without_idle() {
  const auto weights = master_.weights(), reduced_costs = master_.reduced_costs();
  if (reduced_costs.size() != weights.size()) return;  // no round has priced these points
  for (double limit = 10 * master_.gap(), tries = 0; tries < 4; limit *= 30, ++tries) {
    Mixture kept;
    for (std::size_t k = 0; k < weights.size(); ++k) {
      if (reduced_costs[k] > limit) continue;
      kept.points.push_back(master_.columns().points()[k]);
      kept.weights.push_back(weights[k]);
    }
    if (kept.points.empty() || kept.points.size() == weights.size()) return;
    const double total = std::reduce(kept.weights.begin(), kept.weights.end());
    for (double& weight : kept.weights) weight /= total;
    const double slack =
        std::min(kMasterShare * task_.allowed(),
                 task_.closed() ? task_.allowed() - task_.bounds.gap() : kInfinity);
    if (task_.bounds.offer(kept, slack) == task_.bounds.lower()) return;
  }
}

// Searches harder before a proof, the more so the dearer that is likely to be.
bool ColumnGeneration::confirm(Control& control) {
  const double hardest = std::min(std::exp2((task_.model.events.variables - 45) / 8.0), 16.0) *
                         std::exp2(std::min(proofs_, 3));
  for (double effort = 1.5; effort <= hardest && !exact_ && !control.stopped(); effort *= 3) {
    if (search(effort, control)) return true;
  }
  return false;
}

ColumnGeneration::End ColumnGeneration::converge(double most_work, Control& control) {
  for (; !task_.closed(); --task_.rounds) {
    if (task_.rounds <= 0 || control.stopped()) return End::stopped;
    if (master_.columns().newton_work() > most_work) return End::too_large;
    const double aim = target();
    reprice(aim, control);
    log_round(control);
    if (control.stopped()) return End::stopped;
    if (search(kEffort, control) || task_.closed()) continue;
    if (boundary_.has_outliers()) {
      admit(boundary_.resolve(master_.columns().points().front(), batch(), control));
    } else if (aim > 1.5 * kMasterShare * task_.allowed()) {
      estimate_ = 0.01 * std::min(aim, task_.bounds.gap()) / pace_.target;
    } else if (!confirm(control) && !task_.closed()) {
      offer_without_idle();
      if (task_.closed()) return End::closed;
      return control.stopped() ? End::stopped : End::converged;
    }
  }
  offer_without_idle();
  return End::closed;
}

ColumnGeneration::End ColumnGeneration::prove(Control& control) {
  if (exact_) return End::stalled;
  ++proofs_;
  // A master with next to no gap, as when nothing is random, deserves as fine a proof.
  const double left = level_ + task_.bounds.penalty(r_) - task_.bounds.lower();
  const double widest = kFloorShare * task_.allowed();
  const double margin = std::clamp(100 * left, widest / 1000, widest);
  const auto from = starts(4);
  Answer answer = bound::prove(task_, r_,
                               {.floor = level_ + margin,
                                .absolute_gap = margin / 2,
                                .starts = from,
                                .keep = batch(),
                                .options = {.heuristics = false}},
                               control);
  if (task_.closed()) return End::closed;
  if (admit(std::move(answer))) return End::converged;
  return control.stopped() ? End::stopped : End::stalled;
}

}  // namespace pybqp::bound
