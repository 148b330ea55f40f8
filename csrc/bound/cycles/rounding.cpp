#include "bound/cycles/rounding.hpp"

#include <queue>

namespace pybqp::bound::cycles {

// Prim's method draws each variable given the one from which it is reached.
Batches rounded(const Relaxation& relaxation, const Graph& graph, int batches, Random& random) {
  Batches points(batches, Bits(graph.size()));
  std::vector<std::uint8_t> is_drawn(graph.size());
  std::priority_queue<std::tuple<double, int, int, int>> queue;  // sureness, to, from, term
  for (int i = 0; i < graph.size(); ++i)
    queue.emplace(std::abs(relaxation.share(i) - 0.5), i, i, -1);
  while (!queue.empty()) {
    const auto [sureness, i, from, t] = queue.top();
    queue.pop();
    if (std::exchange(is_drawn[i], 1)) continue;
    const double own = relaxation.share(i), other = relaxation.share(from);
    const double both = t < 0 ? own * other : (own + other - relaxation.cut(t)) / 2;
    const double given[2] = {t < 0 ? own : (own - both) / (1 - other), t < 0 ? own : both / other};
    for (Bits& x : points) {
      for (int lane = 0; lane < kLanes; ++lane) {
        x[i] |= (random.uniform() < given[x[from] >> lane & 1]) << lane;
      }
    }
    for (const auto [j, term] : graph.at(i)) {
      if (!is_drawn[j]) queue.emplace(std::abs(relaxation.cut(term) - 0.5), j, i, term);
    }
  }
  return points;
}

}  // namespace pybqp::bound::cycles
