#include "solver/heuristics/anneal.hpp"

#include <algorithm>

namespace pybqp {
namespace {

constexpr int kDraws = 1 << 14, kRun = 256;

// Draws of the exponential law. A sweep reads short runs of them from random places, which costs
// far less than a logarithm for each variable.
const std::vector<float>& exponential_draws() {
  static const std::vector<float> draws = [] {
    std::vector<float> quantiles(kDraws);
    Random random(0);
    for (int k = 0; k < kDraws; ++k) {
      quantiles[k] = static_cast<float>(-std::log((k + 0.5) / kDraws));
      std::swap(quantiles[k], quantiles[random.below(k + 1)]);
    }
    return quantiles;
  }();
  return draws;
}

}  // namespace

Annealer::Annealer(const Quadratic& objective, const Adjacency& links, const Point& start)
    : links_(links), x_(start.size()), field_(objective.linear), direction_(start.size(), 1) {
  for (int i = 0; i < objective.size(); ++i) {
    if (start[i]) flip(i);
  }
}

// The limit on sweeps guards against rounding.
void Annealer::descend(Control& control) {
  for (int sweep = 0, flips = 1; flips > 0 && sweep < (control.stopped() ? 1 : 100); ++sweep) {
    flips = 0;
    for (int i = 0; i < std::ssize(x_); ++i) {
      if (loss(i) < 0) flip(i), ++flips;
    }
    work_ += x_.size();
  }
}

double Annealer::typical_loss(Random& random) const {
  std::vector<double> losses[2];
  for (int draw = 0; draw < 511; ++draw) {
    const int i = random.below(static_cast<int>(x_.size()));
    if (loss(i) > 0) losses[x_[i]].push_back(loss(i));
  }
  double least = kInfinity;
  for (auto& side : losses) {
    std::ranges::sort(side);
    if (!side.empty()) least = std::min(least, side[side.size() / 2]);
  }
  return least < kInfinity ? least : 0;
}

void Annealer::cool(const Cooling& cooling, Random& random, Control& control) {
  const double begun = control.elapsed(), time = control.remaining();
  double late = 0, next_look = 0;
  for (double count = 0;; ++count) {
    if (work_ >= next_look) {
      if (control.stopped()) break;
      late = 1.1 * (control.elapsed() - begun) / time - 0.05;
      next_look = work_ + 2e4;
    }
    const double done = std::max(count / cooling.sweeps, late);
    if (done >= 1) break;
    sweep(std::lerp(cooling.hottest, cooling.coldest, done), random);
  }
  descend(control);
}

inline void Annealer::flip(int i) {
  const double change = direction_[i];
  direction_[i] = -change;
  x_[i] ^= 1;
  const auto links = links_[i];
  for (const auto& [j, weight] : links) field_[j] += change * weight;
  work_ += 20 + links.size();
}

void Annealer::sweep(double temperature, Random& random) {
  const int n = static_cast<int>(x_.size());
  const double *field = field_.data(), *direction = direction_.data();
  for (int first = 0; first < n; first += kRun) {
    const float* draw = exponential_draws().data() + random.below(kDraws - kRun + 1);
    for (int i = first, end = std::min(first + kRun, n); i < end; ++i) {
      if (direction[i] * field[i] + temperature * *draw++ >= 0) flip(i);
    }
  }
  work_ += n;
}

Point random_point(int variables, Random& random) {
  Point x(variables);
  for (auto& bit : x) bit = random.next() >> 63;
  return x;
}

Point starting_point(int variables, const Request& request, int walk, Random& random) {
  return request.starts.empty() ? random_point(variables, random) : request.starts[walk];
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
      const double hottest = annealer.typical_loss(random) * (cold ? 0.6 : 0.25);
      annealer.cool({hottest, 0.08 * hottest, sweeps}, random, control);
      incumbent.offer(annealer.point());
    }
  });
}

}  // namespace pybqp
