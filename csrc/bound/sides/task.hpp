// What every stage of a method works on: one model, its solver and its two sides.
#pragma once

#include <algorithm>
#include <functional>

#include "bound/sides/best_bounds.hpp"
#include "model/oracle.hpp"

namespace pybqp::bound {

struct Task {
  const Model& model;
  Oracle& oracle;
  BestBounds& bounds;
  std::function<double()> tolerance;  // the absolute gap to reach; it follows the lower side
  std::int64_t rounds;                // of pricing, still allowed
  std::uint64_t salt = 0;             // differs for each search

  Oracle::Abilities can() const { return oracle.abilities(); }
  double allowed() const { return std::max(tolerance(), bounds.rounding()); }
  bool closed() const { return bounds.gap() <= allowed(); }
};

// Distinct points above the request's floor, best first, from a heuristic search.
// Offers the upper side that comes with it.
Answer price(Task& task, std::span<const double> r, Request request, Control& control);

// The same from the exact solver.
Answer prove(Task& task, std::span<const double> r, Request request, Control& control);

// Prices with the best point that search has found for them, and the upper side if it is the best.
struct DualEstimate {
  std::vector<double> r;
  Point x;
  double upper = kInfinity;
};
DualEstimate estimate_dual(Task& task, std::vector<double> r, Control& control);

// A feasible point that is good at the means. Without one, `upper` says whether none exists.
Answer first_point(const Model& model, Oracle& oracle, Control& control);

// Enters that answer in new bounds, with the events that the rows plainly fix. Returns whether
// there is a point to go on from.
bool begin(Task& task, const Answer& first, Control& control);

}  // namespace pybqp::bound
