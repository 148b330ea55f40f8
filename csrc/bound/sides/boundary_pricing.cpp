#include "bound/sides/boundary_pricing.hpp"

#include <numeric>

#include "presolve/domain.hpp"

namespace pybqp::bound {
namespace {

constexpr double kOutlier = 8;  // times the largest other price
constexpr double kThinnestTail = 1e-306;

}  // namespace

std::vector<Occurs> propagate_events(const Events& events, const Structure& structure,
                                     Control& control) {
  std::vector<Occurs> occurs(events.size(), Occurs::maybe);
  if (structure.constraints().empty()) return occurs;
  const PresolvedRows* system = structure.find<PresolvedRows>();
  if (!system) return occurs;
  Domain domain(*system);
  if (!domain.propagate()) return occurs;

  std::vector<std::vector<std::size_t>> terms_of(events.variables);
  for (std::size_t t = 0; t < events.size(); ++t) terms_of[events.first[t]].push_back(t);
  std::vector<std::uint8_t> outcomes(events.size());  // bit v: the event may have the value v
  const std::size_t mark = domain.trail().size();
  const double budget = 1e7 + 100.0 * events.size();
  for (int i = 0; i < events.variables && domain.work() < budget; ++i) {
    if (i % 64 == 63 && control.stopped()) break;
    for (const int a : {0, 1}) {
      if (domain.is_free(i)) domain.fix(i, a);
      if (domain.values()[i] == a && domain.propagate()) {
        for (const auto t : terms_of[i]) {
          const int other = domain.values()[events.second[t]];
          for (const int b : {0, 1}) {
            if (other == kFree || other == b) {
              outcomes[t] |= 1 << (events.differ[t] ? a ^ b : a & b);
            }
          }
        }
      }
      domain.undo(mark);
    }
    for (const auto t : terms_of[i]) {
      if (outcomes[t] == 1) occurs[t] = Occurs::never;
      if (outcomes[t] == 2) occurs[t] = Occurs::always;
    }
  }
  return occurs;
}

void fix_constant_events(Task& task, Control& control) {
  const Structure* structure = task.oracle.structure();
  if (!structure) return;
  const std::vector<Occurs> occurs = propagate_events(task.model.events, *structure, control);
  for (std::size_t t = 0; t < occurs.size(); ++t) {
    if (occurs[t] != Occurs::maybe) task.bounds.fix(t, occurs[t]);
  }
}

BoundaryPricing::BoundaryPricing(Task& task) : task_(task), depth_(task.model.laws.size(), 0.25) {
  const Laws& laws = task.model.laws;
  for (std::size_t t = 0; t < laws.size(); ++t) {
    const double size = std::abs(laws.mean(t)) + 2 * laws.excess(t, 0.5, 0.5);
    magnitude_ += size;
    largest_ = std::max(largest_, size);
  }
}

void BoundaryPricing::price(const Chances& chance, double budget, std::vector<double>& r) {
  const Laws& laws = task_.model.laws;
  std::vector<std::size_t> terms;
  double magnitude = magnitude_, largest = largest_;
  for (std::size_t t = 0; t < r.size(); ++t) {
    if (laws.is_constant(t) || task_.bounds.occurs(t) != Occurs::maybe) continue;
    if (chance[t].p > 0 && chance[t].q > 0) {
      magnitude += std::abs(r[t]);
      largest = std::max(largest, std::abs(r[t]));
    } else {
      terms.push_back(t);
    }
  }
  // At this distance from the mean, any point with the other value beats the whole mixture.
  const double reach = 2 * kOutlier * magnitude;
  outliers_.clear();
  for (const auto t : terms) {
    const double mean = laws.mean(t), side = chance[t].p > 0 ? -1 : 1;
    double distance = 0;
    for (double& depth = depth_[t];; depth /= 4) {
      const double p = side > 0 ? depth : 1 - depth, q = side > 0 ? 1 - depth : depth;
      r[t] = laws.slope(t, p, q);
      distance = side * (r[t] - mean);
      r[t] += side * 4 * kEpsilon * std::abs(r[t]);  // past an end of the support, not just short
      const double premium =
          side > 0 ? laws.penalty(t, r[t]) : laws.excess(t, p, q) - distance * depth;
      if (premium * terms.size() <= budget || distance >= reach || depth < kThinnestTail) break;
    }
    if (distance > reach) r[t] = mean + side * reach;
    if (distance > kOutlier * largest) outliers_.push_back(t);
  }
  task_.bounds.zero_constant_events(r);
}

std::vector<Point> BoundaryPricing::resolve(const Point& seen, int keep, Control& control) {
  const Events& events = task_.model.events;
  std::vector<double> reward(events.size());
  for (const auto t : outliers_) reward[t] = events.holds(t, seen) ? -1 : 1;
  const double level = events.value(reward, seen);
  const Request request{
      .floor = level + 0.5, .starts = {&seen, 1}, .keep = keep, .salt = task_.salt++};
  Control step(control, kInfinity);
  step.mute();
  Answer answer = task_.oracle.search(reward, request, step);
  const bool met = !answer.found.empty() && answer.found.front().value > request.floor;
  if (!met && answer.upper > request.floor) answer = task_.oracle.solve(reward, request, step);
  std::vector<Point> points;
  for (const Found& found : answer.found) {
    if (found.value > level + 0.5) points.push_back(found.x);
  }
  if (points.empty() && answer.upper < level + 0.9) {
    for (const auto t : outliers_) {
      task_.bounds.fix(t, events.holds(t, seen) ? Occurs::always : Occurs::never);
    }
  }
  return points;
}

}  // namespace pybqp::bound
