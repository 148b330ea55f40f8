#include "solver/heuristics/clusters.hpp"

#include <algorithm>
#include <cassert>

namespace pybqp {

Quadratic Clusters::gain_over(const Quadratic& objective, const Point& x) const {
  Quadratic gain;
  gain.linear.resize(count);
  gain.pairs.reserve(objective.pairs.size());
  for (int i = 0; i < objective.size(); ++i) {
    if (of[i] >= 0) gain.linear[of[i]] += (1 - 2 * x[i]) * objective.linear[i];
  }
  for (const auto& [i, j, weight] : objective.pairs) {
    const int a = of[i], b = of[j], change_i = 1 - 2 * x[i], change_j = 1 - 2 * x[j];
    if (a == b) {
      if (a >= 0) gain.linear[a] += (1 - x[i] - x[j]) * weight;
      continue;
    }
    if (a >= 0) gain.linear[a] += change_i * x[j] * weight;
    if (b >= 0) gain.linear[b] += change_j * x[i] * weight;
    if (a >= 0 && b >= 0) {
      gain.pairs.push_back({std::min(a, b), std::max(a, b), change_i * change_j * weight});
    }
  }
  return gain;
}

void Clusters::flip(const Point& chosen, Point& x) const {
  for (std::size_t i = 0; i < x.size(); ++i) {
    if (of[i] >= 0) x[i] ^= chosen[of[i]];
  }
}

Clusters common_clusters(const Adjacency& links, std::span<const Point> points) {
  assert(!points.empty() && points.size() <= 32);
  const int n = static_cast<int>(points[0].size());
  std::vector<std::uint32_t> pattern(n);
  for (const Point& x : points) {
    for (int i = 0; i < n; ++i) pattern[i] = 2 * pattern[i] + (x[i] ^ points[0][i]);
  }
  Clusters clusters{std::vector<int>(n, -1)};
  std::vector<int> reached;
  for (int root = 0; root < n; ++root) {
    if (clusters.of[root] >= 0) continue;
    clusters.of[root] = clusters.count;
    for (reached = {root}; !reached.empty();) {
      const int i = reached.back();
      reached.pop_back();
      for (const auto& link : links[i]) {
        if (clusters.of[link.to] >= 0 || pattern[link.to] != pattern[i]) continue;
        clusters.of[link.to] = clusters.count;
        reached.push_back(link.to);
      }
    }
    ++clusters.count;
  }
  return clusters;
}

}  // namespace pybqp
