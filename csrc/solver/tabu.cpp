#include "solver/tabu.hpp"

#include "model/random.hpp"

namespace pybqp {

void tabu_search(const Quadratic& objective, const Request& request, Incumbent& incumbent,
                 Control& control) {
  const int n = objective.size();
  const Adjacency links(objective);
  Random random(control.seed() ^ request.salt);
  const std::size_t walks = std::max<std::size_t>(request.starts.size(), 8);
  for (std::size_t walk = 0; walk < walks && (walk == 0 || !control.stopped()); ++walk) {
    Point x(n);
    std::vector<double> field = objective.linear;
    std::vector<int> free_at(n);
    double value = objective.constant;
    const auto flip = [&](int i) {
      const double sign = x[i] ? -1 : 1;
      value += sign * field[i];
      x[i] ^= 1;
      for (const auto& [j, weight] : links[i]) field[j] += sign * weight;
    };
    for (int i = 0; i < n; ++i) {
      if (walk < request.starts.size() ? request.starts[walk][i] : random.below(2)) flip(i);
    }
    incumbent.offer(x);
    for (int step = 0; step < 4 * n * request.effort; ++step) {
      int best = -1;
      double gain = -kInfinity;
      for (int i = 0; i < n; ++i) {
        const double g = x[i] ? -field[i] : field[i];
        if (free_at[i] <= step && g > gain) best = i, gain = g;
      }
      if (gain <= 0 && value > incumbent.entry()) incumbent.offer(x);
      if (best < 0) continue;
      flip(best);
      free_at[best] = step + 2 + random.below(std::min(n / 2 + 1, 12));
    }
  }
}

}  // namespace pybqp
