#include "bound/column_generation/exact.hpp"

#include <deque>

#include "bound/column_generation/lower_side.hpp"
#include "bound/column_generation/strategy.hpp"
#include "bound/sides/boundary_pricing.hpp"
#include "bound/sides/submodels.hpp"
#include "solver/solver.hpp"
#include "support/sum_tree.hpp"

namespace pybqp::bound {
namespace {

constexpr double kRough = 1e-3;  // the share of its first gap at which a part's first pass ends

Outcome as_a_whole(const Model& model, Oracle& oracle, const Settings& settings,
                   const Answer& first, Control& control) {
  History history(control);
  BestBounds bounds(model, [&] { history.note(bounds.lower(), bounds.shown_upper()); });
  const auto tolerance = [&] { return settings.tolerance * std::abs(bounds.lower()); };
  Task task{model, oracle, bounds, tolerance, settings.rounds};
  const Status status =
      begin(task, first, control) ? close_gap(task, settings.narrow, control) : control.reason();
  return conclude(model, bounds, status, history);
}

// The parts share the tolerance of their sum, which cancellation can make far smaller than their
// own. So a rough pass over all of them comes first, to learn its size.
class ComponentSum {
 public:
  ComponentSum(const Model& model, std::vector<std::unique_ptr<Submodel>> parts, const Point& x,
               const Settings& settings, Control& control);

  Outcome run();

 private:
  struct Share {
    Share(std::unique_ptr<Submodel> own, ComponentSum& whole)
        : part(std::move(own)), bounds(part->model, [this, &whole] { whole.update(*this); }) {}

    double size() const { return part->terms.size(); }

    std::unique_ptr<Submodel> part;
    BestBounds bounds;
    std::size_t index = 0;
    std::int64_t rounds = 0;
    bool given_up = false;
  };

  void update(Share& share);
  bool closed() const;
  bool pass(bool rough);
  double tolerance(const Share& share) const;

  const Model& model_;
  const Settings& settings_;
  Control& control_;
  History history_;
  std::deque<Share> shares_;
  SumTree lower_, upper_;
  bool complete_ = false;  // whether the totals count every part
};

// A term on its own is best served by taking it whenever its coefficient is positive.
Mixture lone_term_mixture(const Model& model) {
  const auto [p, q] = model.laws.above(0, 0);
  Point on(model.events.variables, 1), off(model.events.variables, 0);
  if (model.events.differ[0]) on.back() = 0;
  if (p > 0 && q > 0 && on != off) return {{on, off}, {p, q}};
  return {{p > 0 ? on : off}, {1}};
}

ComponentSum::ComponentSum(const Model& model, std::vector<std::unique_ptr<Submodel>> parts,
                           const Point& x, const Settings& settings, Control& control)
    : model_(model),
      settings_(settings),
      control_(control),
      history_(control),
      lower_(parts.size(), model.offset),
      upper_(parts.size(), model.offset) {
  for (auto& part : parts) {
    Share& share = shares_.emplace_back(std::move(part), *this);
    const Model& own = share.part->model;
    share.index = shares_.size() - 1;
    share.rounds = settings.rounds;
    Point start;
    for (const int i : share.part->variables) start.push_back(x[i]);
    const bool lone = own.events.size() == 1 && own.constraints.empty();
    share.bounds.offer(lone ? lone_term_mixture(own) : Mixture{{start}, {1}});
  }
  complete_ = true;
  history_.note(lower_.value(), upper_.value());
}

void ComponentSum::update(Share& share) {
  lower_.set(share.index, share.bounds.lower());
  upper_.set(share.index, share.bounds.shown_upper());
  if (complete_) history_.note(lower_.value(), upper_.value());
}

bool ComponentSum::closed() const {
  return upper_.value() - lower_.value() <= settings_.tolerance * std::abs(lower_.value());
}

double ComponentSum::tolerance(const Share& share) const {
  return settings_.tolerance * std::abs(lower_.value()) * share.size() / model_.events.size();
}

// Returns whether any part was still open.
bool ComponentSum::pass(bool rough) {
  std::vector<Share*> open;
  double left = 0;
  for (Share& share : shares_) {
    const double allowed = std::max(tolerance(share), share.bounds.rounding());
    if (share.given_up || share.part->terms.empty() || share.bounds.gap() <= allowed) continue;
    open.push_back(&share);
    left += share.size();
  }
  const double reserve = rough ? 0.25 : 1;
  for (Share* share : open) {
    if (control_.stopped()) break;
    const Model& own = share->part->model;
    const double slice = reserve * control_.remaining() * share->size() / left;
    left -= share->size();
    Control limited(control_, std::max(slice, std::min(0.1, 10 * slice)));
    BuiltInOracle oracle(own.events, own.constraints);
    const double least = rough ? kRough * share->bounds.gap() : 0;
    const auto allowed = [&] { return std::max(least, tolerance(*share)); };
    Task task{own, oracle, share->bounds, allowed, share->rounds};
    if (shares_.size() > 1) limited.mute();
    if (rough || shares_.size() == 1) fix_constant_events(task, limited);
    if (rough) {
      LowerSide(task, limited.remaining()).run(limited);
    } else {
      share->given_up = close_gap(task, settings_.narrow, limited) == Status::iteration_limit;
    }
    share->rounds = task.rounds;
  }
  return !open.empty();
}

Outcome ComponentSum::run() {
  control_.log("%zu components, the largest of %zu terms", shares_.size(),
               shares_.back().part->terms.size());
  if (shares_.size() > 1) pass(true);
  while (!closed() && !control_.stopped() && pass(false)) continue;

  const Status unmet = control_.stopped() ? control_.reason() : Status::iteration_limit;
  Outcome outcome{lower_.value(),
                  upper_.value(),
                  std::vector<double>(model_.events.size()),
                  {},
                  closed() ? Status::optimal : unmet,
                  history_.entries()};
  double open = 0;  // the gaps that are more than their own part's rounding
  for (Share& share : shares_) {
    const Certificate& best = share.bounds.best();
    for (std::size_t t = 0; t < best.r.size(); ++t) outcome.r[share.part->terms[t]] = best.r[t];
    outcome.blocks.push_back({share.part->variables, best.mixture});
    const double gap = std::abs(share.bounds.gap());
    if (gap > share.bounds.rounding()) open += gap;
  }
  if (open <= 4 * kEpsilon * std::abs(model_.offset)) outcome.upper = outcome.lower;
  return outcome;
}

}  // namespace

Outcome exact(const Model& model, Oracle& oracle, const Settings& settings, Control& control) {
  const Answer first = first_point(model, oracle, control);
  if (oracle.structure() && !first.found.empty()) {
    auto parts = split(model);
    if (!parts.empty()) {
      return ComponentSum(model, std::move(parts), first.found.front().x, settings, control).run();
    }
  }
  return as_a_whole(model, oracle, settings, first, control);
}

}  // namespace pybqp::bound
