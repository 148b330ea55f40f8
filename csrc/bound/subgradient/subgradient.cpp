#include "bound/subgradient/subgradient.hpp"

#include <unordered_map>

#include "bound/sides/task.hpp"

namespace pybqp::bound {
namespace {

constexpr double kStep = 6;  // times S(1/2), which is 0.4 standard deviations for a normal law

// A running weighted average of points.
class Average {
 public:
  explicit Average(const Events& events) : events_(events), sums_(events.size(), {0, 0}) {}

  void add(const Point& x, double weight) {
    weights_[x] += weight;
    total_ += weight;
    for (std::size_t t = 0; t < sums_.size(); ++t) {
      (events_.holds(t, x) ? sums_[t].p : sums_[t].q) += weight;
    }
  }

  void offer_to(BestBounds& bounds) const {
    if (weights_.empty()) return;
    Mixture mixture;
    for (const auto& [x, weight] : weights_) {
      mixture.points.push_back(x);
      mixture.weights.push_back(weight / total_);
    }
    Chances chance = sums_;
    for (auto& [p, q] : chance) p /= total_, q /= total_;
    bounds.offer(mixture, chance);
  }

 private:
  const Events& events_;
  std::unordered_map<Point, double, decltype(&fingerprint)> weights_{0, fingerprint};
  Chances sums_;
  double total_ = 0;
};

}  // namespace

Outcome subgradient(const Model& model, Oracle& oracle, double tolerance, std::int64_t iterations,
                    std::span<const double> steps, Control& control) {
  const Laws& laws = model.laws;
  History history(control);
  BestBounds bounds(model, [&] { history.note(bounds.lower(), bounds.shown_upper()); });
  const auto allowed = [&] { return tolerance * std::abs(bounds.lower()); };
  Task task{model, oracle, bounds, allowed, iterations};
  if (!begin(task, first_point(model, oracle, control), control)) {
    return conclude(model, bounds, control.reason(), history);
  }

  std::vector<double> r = laws.means(), spread(laws.size());
  for (std::size_t t = 0; t < r.size(); ++t) spread[t] = kStep * laws.excess(t, 0.5, 0.5);
  Point x = bounds.best().mixture.points.front();
  Average average(model.events);
  std::int64_t done = 0;
  for (std::int64_t due = 1; done < iterations && !task.closed() && !control.stopped();) {
    bounds.zero_constant_events(r);
    const Answer answer =
        prove(task, r, {.absolute_gap = task.allowed() / 4, .starts = {&x, 1}}, control);
    if (answer.found.empty()) break;
    x = answer.found.front().x;
    average.add(x, static_cast<double>(++done));
    if (done == due) average.offer_to(bounds), due += 1 + due / 50;

    const double decay = 1 / std::sqrt(static_cast<double>(done));
    for (std::size_t t = 0; t < r.size(); ++t) {
      if (spread[t] == 0) continue;
      const auto [p, q] = laws.above(t, r[t]);
      const double step = steps.empty() ? decay * spread[t] : steps[t];
      r[t] -= step * (model.events.holds(t, x) ? q : -p);
      r[t] = std::clamp(r[t], laws.lowest(t), laws.highest(t));
    }
  }
  average.offer_to(bounds);
  const Status unmet =
      done == iterations && !control.stopped() ? Status::iteration_limit : control.reason();
  return conclude(model, bounds, task.closed() ? Status::optimal : unmet, history);
}

}  // namespace pybqp::bound
