#include "bound/column_generation/moves.hpp"

#include <map>
#include <unordered_set>

#include "bound/sides/best_bounds.hpp"
#include "support/union_find.hpp"

namespace pybqp::bound {
namespace {

// The groups that gain, each applied to `base`, by descending gain.
std::vector<Point> gainful_groups(const Events& events, std::span<const double> r,
                                  const Point& base, const Point& x, double margin,
                                  std::size_t most) {
  const auto changed = [&](int i) { return x[i] != base[i]; };
  UnionFind groups(events.variables);
  for (std::size_t t = 0; t < events.size(); ++t) {
    const int i = events.first[t], j = events.second[t];
    if (changed(i) && changed(j)) groups.join(i, j);
  }
  std::vector<double> gains(events.variables);
  for (std::size_t t = 0; t < events.size(); ++t) {
    const int i = events.first[t], change = events.holds(t, x) - events.holds(t, base);
    if (change != 0) gains[groups.find(changed(i) ? i : events.second[t])] += change * r[t];
  }
  std::multimap<double, int, std::greater<>> roots;
  for (int i = 0; i < events.variables; ++i) {
    if (gains[i] > margin) roots.emplace(gains[i], i);
  }
  std::vector<Point> moved;
  for (const auto& [gain, root] : roots) {
    if (moved.size() == most) break;
    Point& y = moved.emplace_back(base);
    for (int i = root; i < events.variables; ++i) {
      if (changed(i) && groups.find(i) == root) y[i] = x[i];
    }
  }
  return moved;
}

}  // namespace

std::vector<Point> distinct_moves(const Model& model, std::span<const double> r, const Point& base,
                                  std::vector<Point> points, double margin) {
  const std::size_t most = points.size() + 20;
  std::vector<Point> kept;
  std::unordered_set<std::size_t> seen;
  const auto add = [&](Point x) {
    const bool fresh = seen.insert(fingerprint(x)).second;
    if (fresh) kept.push_back(std::move(x));
    return fresh;
  };
  for (std::size_t k = 0; k < points.size() && kept.size() < most; ++k) {
    auto moves = gainful_groups(model.events, r, base, points[k], margin, most - kept.size());
    bool wanted = moves.empty();
    for (Point& y : moves) {
      if (!model.constraints.holds(y) || add(std::move(y))) wanted = true;
    }
    if (wanted) add(std::move(points[k]));
  }
  return kept;
}

}  // namespace pybqp::bound
