#include "bound/compact/on_average.hpp"

#include "bound/column_generation/lower_side.hpp"
#include "bound/column_generation/strategy.hpp"
#include "bound/compact/box_step.hpp"
#include "bound/compact/interior_point.hpp"
#include "bound/compact/rearrangement.hpp"
#include "bound/sides/boundary_pricing.hpp"
#include "solver/solver.hpp"

namespace pybqp::bound::compact {
namespace {

// Discrete laws have their kinks at round probabilities, which multiples of 300 points can meet.
constexpr int kFirstPoints = 150, kMaxPoints = 19200, kMaxMasterPoints = 1200;
constexpr double kMaxEntries = 1e8;  // points times variables
constexpr int kFirstPieces = 14, kMaxPieces = 36;
constexpr int kFirstRounds = 16, kLastRounds = 256;  // between two sets of boxes
constexpr double kMaxPolishWork = 2e9;
constexpr double kShareOfTime = 0.5;
constexpr double kProgress = 0.8;  // of the gap before, at which a round has been worth its time

class OnAverage {
 public:
  OnAverage(const Model& model, const Formulation& formulation, const Settings& settings,
            Control& control)
      : model_(model),
        formulation_(formulation),
        settings_(settings),
        control_(control),
        history_(control),
        bounds_(model, [this] { history_.note(bounds_.lower(), bounds_.upper()); }) {}

  Result run() {
    if (const auto relaxed = relax()) rearrange(*relaxed);
    if (closed()) return result(bounds_, Status::optimal);
    if (bounds_.lower() > -kInfinity && control_.stopped())
      return result(bounds_, control_.reason());
    return generate_columns();
  }

 private:
  double allowed() const { return settings_.tolerance * std::abs(bounds_.lower()); }
  bool closed() const {
    return bounds_.lower() > -kInfinity && bounds_.gap() <= std::max(allowed(), bounds_.rounding());
  }

  Result result(const BestBounds& last, Status status) const {
    Result result{conclude(model_, last, status, history_), nullptr, {}, {}};
    if (last.upper() == bounds_.upper() && !proving_.empty()) {
      const auto rows = formulation_.budgets->rows();
      result.rows.assign(rows.begin(), rows.end()), result.multipliers = proving_;
    }
    return result;
  }

  std::unique_ptr<CompactMixture> relax();
  void rearrange(const CompactMixture& relaxed);
  void polish(Task& task);
  Result generate_columns();

  const Model& model_;
  const Formulation& formulation_;
  const Settings& settings_;
  Control& control_;
  History history_;
  BestBounds bounds_;
  InteriorPoint::Prices best_prices_;
  std::vector<double> prices_, proving_;  // of the budgets: the last, and those of the upper side
  Mixture few_;                           // the best mixture that the restricted master can afford
};

// Returns nothing if the budgets cannot hold even on average, as far as it can tell.
std::unique_ptr<CompactMixture> OnAverage::relax() {
  const Budgets& budgets = *formulation_.budgets;
  fix_constant_terms(*formulation_.analysis->program, bounds_);
  InteriorPoint iterate(model_.laws, *formulation_.analysis);
  const double aim = std::clamp(1e-3 * settings_.tolerance, 1e-12, 1e-8);
  for (bool goes_on = true; goes_on;) {
    goes_on = iterate.step(control_);
    InteriorPoint::Prices now = iterate.prices();
    const double before = bounds_.upper(), upper = bounds_.offer(now.r, now.most);
    prices_ = budgets.prices(iterate.y());
    if (upper < before) best_prices_ = std::move(now), proving_ = prices_;
    goes_on &= iterate.duality_gap() > aim * std::abs(upper) || iterate.infeasibility() > aim;
  }
  control_.log("with the budgets on average, the upper side is %.9g", bounds_.upper());
  if (!(iterate.infeasibility() < 1e-3)) return nullptr;
  return formulation_.hull->mixture(iterate.z());
}

// The gap is budget left unused, which a wider search lessens, and probabilities rounded to whole
// points, which more points lessen. Each round goes at the larger.
void OnAverage::rearrange(const CompactMixture& relaxed) {
  const Control::Timer timer(control_, "rearrangement");
  Rearrangement rearrangement(model_, *formulation_.budgets, prices_);
  Control limited(control_, kShareOfTime * control_.remaining());
  Random random(control_.seed());
  const double most_points = std::min<double>(kMaxPoints, kMaxEntries / model_.events.variables);
  const double enough = 0.2 * settings_.tolerance * std::abs(bounds_.upper());
  const double affordable =
      std::clamp(2.5 * model_.events.size(), 2.0 * kFirstPoints, 1.0 * kMaxMasterPoints);
  int points = kFirstPoints, pieces = kFirstPieces;
  for (int idle = 0; idle < 2;) {
    const double gap = bounds_.gap();
    auto [mixture, unused] = rearrangement.run(relaxed.stratified(points, random), {pieces, enough},
                                               random.next(), limited);
    const double lower = mixture.points.empty() ? -kInfinity : bounds_.offer(mixture);
    control_.log("%d points, each landed among %d pieces: a gap of %.2g, with %.2g unused", points,
                 pieces, bounds_.upper() - lower, unused);
    if (closed() || limited.stopped()) break;
    idle = bounds_.gap() < kProgress * gap ? 0 : idle + 1;
    if (lower == bounds_.lower() && mixture.points.size() <= affordable) few_ = std::move(mixture);
    const double rounded = lower == -kInfinity ? 0 : bounds_.upper() - lower - unused;
    const bool more = rounded > 0.5 * std::max(unused, enough), wider = unused >= 0.5 * rounded;
    const int factor = rounded > 8 * std::max(unused, 3 * enough) ? 4 : 2;
    if (more && factor * points <= most_points) {
      points *= factor;
      if (wider && pieces < kMaxPieces) pieces += 2;
    } else if (more && 2 * points <= most_points) {
      points *= 2;
    } else if (wider && pieces < kMaxPieces) {
      pieces += pieces + 4 <= kMaxPieces ? 4 : 2;
    } else {
      break;
    }
  }
  if (bounds_.lower() > -kInfinity) control_.note("mixture by", "rearrangement");
}

// Under one budget and nothing else, search is exact. Boxes and the lower side then take turns.
void OnAverage::polish(Task& task) {
  if (model_.constraints.size() > 1 || proving_.empty()) return;
  const auto pairs = std::ranges::mismatch(model_.events.first, model_.events.second);
  if (pairs.in1 != model_.events.first.end()) return;
  const double points = static_cast<double>(few_.points.size());
  if (Columns::least_newton_work(points, model_.events.size()) > kMaxPolishWork) return;
  Control limited(control_, kShareOfTime * control_.remaining());
  for (std::int64_t rounds = kFirstRounds; rounds <= kLastRounds; rounds *= 2) {
    const double gap = bounds_.upper() - std::max(bounds_.lower(), task.bounds.lower());
    if (!try_boxes(task, best_prices_.r, gap, limited) || task.closed() || task.rounds <= rounds)
      return;
    const std::int64_t later = std::exchange(task.rounds, rounds) - rounds;
    const auto end = LowerSide(task, limited.remaining()).run(limited);
    task.rounds += later;
    if (end != LowerSide::End::stopped || limited.stopped()) return;
  }
}

// It works on bounds of its own, since the best mixture may have too many points to start from.
Result OnAverage::generate_columns() {
  BestBounds own(model_,
                 [&] { history_.note(std::max(own.lower(), bounds_.lower()), own.shown_upper()); });
  fix_constant_terms(*formulation_.analysis->program, own);
  if (!proving_.empty()) own.offer(best_prices_.r, best_prices_.most);
  BuiltInOracle oracle(model_.events, model_.constraints);
  const auto tolerance = [&] {
    const double lower = std::max(own.lower(), bounds_.lower());
    return settings_.tolerance * std::abs(lower) + (lower - own.lower());
  };
  Task task{model_, oracle, own, tolerance, settings_.rounds};
  if (!few_.points.empty()) own.offer(few_), fix_constant_events(task, control_);
  const bool has_point =
      !few_.points.empty() || begin(task, first_point(model_, oracle, control_), control_);
  if (!few_.points.empty()) polish(task);
  const Status status = has_point ? close_gap(task, settings_.narrow, control_) : control_.reason();
  if (bounds_.lower() > own.lower()) own.offer(bounds_.best().mixture);
  return result(own, status);
}

}  // namespace

Result enclose_on_average(const Model& model, const Formulation& formulation,
                          const Settings& settings, Control& control) {
  return OnAverage(model, formulation, settings, control).run();
}

}  // namespace pybqp::bound::compact
