#include "solver/constrained/search.hpp"

#include <cmath>
#include <numeric>

#include "solver/constrained/domain.hpp"
#include "solver/constrained/walks.hpp"

namespace pybqp::constrained {
namespace {

constexpr int kFewRows = 5;            // up to here swaps are checked against every row
constexpr int kFewVariables = 2000;    // and a step may look at every variable
constexpr double kFreshStarts = 4;     // at effort 1
constexpr double kStepCost = 4;        // nanoseconds for a unit of the walker's work
constexpr double kLongestWalk = 1e15;  // keeps any effort within an integer

void shuffle(std::vector<int>& items, Random& random) {
  for (int k = static_cast<int>(items.size()); k > 1; --k) {
    std::swap(items[k - 1], items[random.below(k)]);
  }
}

class Search {
 public:
  Search(const Quadratic& objective, const System& system, const Grid* grid, const Request& request,
         Incumbent& incumbent, Control& control)
      : objective_(objective),
        system_(system),
        grid_(grid),
        walker_(objective, system, incumbent, control,
                Random(control.seed()).next() ^ Random(~request.salt).next()),
        size_(objective.size() + objective.pairs.size() + system.entries()) {}

  // One walk, `length` times the usual. `fresh` says that x is not yet a good point.
  void walk(const Point& x, double length, bool fresh);

  // A point that keeps the rows as far as propagation can. It takes the variables by their promise
  // if `greedy`, and else at random.
  Point dive(bool greedy);

  double work() const { return kStepCost * walker_.work(); }
  bool stopped() { return walker_.stopped(); }

 private:
  std::vector<double> promise() const;

  const Quadratic& objective_;
  const System& system_;
  const Grid* grid_;
  Walker walker_;
  double size_;
};

void Search::walk(const Point& x, double length, bool fresh) {
  const auto scaled = [&](double amount) {
    return static_cast<std::int64_t>(std::min(std::ceil(amount * length), kLongestWalk));
  };
  const double count = system_.free.size();
  walker_.start(x);
  if (!walker_.feasible()) mend(walker_, scaled(2e4 + 100.0 * system_.entries()));
  if (system_.size() <= kFewRows && count <= kFewVariables && !grid_) {
    swap_walk(walker_, scaled(fresh ? 20 + 2 * count : 20 + count));
  } else if (walker_.feasible() && grid_) {
    exchange_walk(walker_, *grid_, scaled(8 * grid_->side));
  } else if (walker_.feasible()) {
    chain_walk(walker_, scaled(1e4 + 400 * count + 20 * size_), fresh ? 0.3 : 0.15);
  }
  walker_.finish();
}

// The gain of each variable at the centre of the cube, over the share of the rows that it takes.
std::vector<double> Search::promise() const {
  std::vector<double> gain = objective_.linear;
  for (const auto [i, j, weight] : objective_.pairs) {
    gain[i] += weight / 2;
    gain[j] += weight / 2;
  }
  for (const int j : system_.free) {
    double share = 1e-9;
    for (const auto [r, a] : system_.column[j]) share += std::abs(a) / system_.extent[r].largest;
    gain[j] /= share;
  }
  return gain;
}

Point Search::dive(bool greedy) {
  Random& random = walker_.random();
  std::vector<int> order = system_.free;
  shuffle(order, random);
  std::vector<double> gain;
  if (greedy) {
    gain = promise();
    std::ranges::stable_sort(order, std::greater(), [&](int j) { return std::abs(gain[j]); });
  }
  const double density = random.uniform();
  Domain domain(system_);
  domain.propagate();
  for (const int j : order) {
    if (!domain.is_free(j)) continue;
    const bool value = greedy ? gain[j] > 0 : random.uniform() < density;
    // Past a budget the rest is left to `mend`, since a long row may be read at every step.
    if (domain.work() < 1e4 + 50 * size_) {
      domain.fix_or_flip(j, value);
    } else {
      domain.fix(j, value);
    }
  }
  walker_.charge(domain.work());
  return domain.point();
}

}  // namespace

double local_search(const Quadratic& objective, const System& system, const Request& request,
                    Incumbent& incumbent, Control& control) {
  if (system.free.empty()) {
    incumbent.offer(Point(system.fixed.begin(), system.fixed.end()));
    return 0;
  }
  const auto grid = as_grid(system);
  Search search(objective, system, grid ? &*grid : nullptr, request, incumbent, control);
  for (const Point& x : request.starts) {
    if (search.stopped()) break;
    search.walk(x, request.effort, false);
  }
  // Effort goes in equal parts to more walks and to longer ones. The first is made at any stop.
  const double length = std::sqrt(request.effort);
  for (int k = 0; k == 0 || (k < kFreshStarts * length && !search.stopped()); ++k) {
    search.walk(search.dive(k == 0), length, true);
  }
  return search.work();
}

}  // namespace pybqp::constrained
