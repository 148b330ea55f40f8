#include "solver/heuristics/anneal.hpp"

#include <algorithm>

namespace pybqp {
namespace {

class Annealer {
 public:
  Annealer(const Quadratic& objective, const Adjacency& links, const Point& start)
      : links_(links), x_(start.size()), field_(objective.linear) {
    for (int i = 0; i < objective.size(); ++i) {
      if (start[i]) flip(i);
    }
  }

  const Point& point() const { return x_; }

  // Flips what gains, until nothing does. The limit on sweeps guards against rounding.
  void descend(Control& control) {
    for (int sweep = 0, flips = 1; flips > 0 && sweep < (control.stopped() ? 1 : 100); ++sweep) {
      flips = 0;
      for (int i = 0; i < std::ssize(x_); ++i) {
        if (gain(i) > 0) flip(i), ++flips;
      }
    }
  }

  // At a local optimum, the median loss of a flip sets the scale of the temperatures.
  double typical_loss(Random& random) const {
    std::vector<double> losses;
    for (int draw = 0; draw < 255; ++draw) {
      const double loss = -gain(random.below(static_cast<int>(x_.size())));
      if (loss > 0) losses.push_back(loss);
    }
    std::ranges::sort(losses);
    return losses.empty() ? 0 : losses[losses.size() / 2];
  }

  void sweep(double temperature, Random& random) {
    for (int i = 0; i < std::ssize(x_); ++i) {
      const double loss = -gain(i);
      if (loss < 10 * temperature &&
          (loss <= 0 || loss < -temperature * std::log(random.uniform()))) {
        flip(i);
      }
    }
  }

 private:
  double gain(int i) const { return x_[i] ? -field_[i] : field_[i]; }

  void flip(int i) {
    const double sign = (x_[i] ^= 1) ? 1 : -1;
    for (const auto& [j, weight] : links_[i]) field_[j] += sign * weight;
  }

  const Adjacency& links_;
  Point x_;
  std::vector<double> field_;
};

}  // namespace

Point starting_point(int variables, const Request& request, int walk, Random& random) {
  if (!request.starts.empty()) return request.starts[walk];
  Point x(variables);
  for (auto& bit : x) bit = random.next() >> 63;
  return x;
}

void anneal(const Quadratic& objective, const Request& request, Incumbent& incumbent,
            Control& control) {
  const Adjacency links(objective);
  const bool cold = request.starts.empty();
  const int walks = cold ? 2 : static_cast<int>(request.starts.size());
  const double sweeps = std::ceil((cold ? 64 : 8) * request.effort);
  const int workers = std::min(control.threads(), walks);
  parallel(control, workers, [&](int worker) {
    for (int walk = worker; walk < walks && (walk == 0 || !control.stopped()); walk += workers) {
      Random random(Random(control.seed() ^ request.salt).next() + walk);
      Annealer annealer(objective, links, starting_point(objective.size(), request, walk, random));
      annealer.descend(control);
      incumbent.offer(annealer.point());

      // Short of time, the clock sets the pace, so that the walk still ends cold.
      const double hottest = annealer.typical_loss(random) * (cold ? 0.6 : 0.25);
      const double begun = control.elapsed(), time = control.remaining();
      for (double sweep = 0; !control.stopped(); ++sweep) {
        const double done =
            std::max(sweep / sweeps, 1.1 * (control.elapsed() - begun) / time - 0.05);
        if (done >= 1) break;
        annealer.sweep(hottest * (1 - 0.92 * done), random);
      }
      annealer.descend(control);
      incumbent.offer(annealer.point());
    }
  });
}

}  // namespace pybqp
