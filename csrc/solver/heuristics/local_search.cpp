#include "solver/heuristics/local_search.hpp"

#include <cmath>

#include "solver/assignment/dual_ascent.hpp"
#include "solver/heuristics/greedy.hpp"
#include "solver/heuristics/moves.hpp"

namespace pybqp {
namespace {

constexpr int kFewRows = 5;            // up to here swaps are checked against every row
constexpr int kFewVariables = 2000;    // and a step may look at every variable
constexpr int kMaxPaired = 120;        // variables, for a step that looks at every pair
constexpr double kFreshStarts = 4;     // at effort 1
constexpr double kStepCost = 4;        // nanoseconds for a unit of the state's work
constexpr double kSerialSize = 2e4;    // coefficients of all walks, below which threads do not pay
constexpr double kMaxCopied = 2e7;     // coefficients, over all threads
constexpr double kLongestWalk = 1e15;  // keeps any effort within an integer

class Search {
 public:
  Search(const Quadratic& objective, const PresolvedRows& system, const Assignment* table,
         std::uint64_t salt, Incumbent& incumbent, Control& control)
      : objective_(objective),
        system_(system),
        table_(table),
        state_(objective, system, incumbent, control,
               Random(control.seed()).next() ^ Random(~salt).next()),
        size_(objective.size() + objective.pairs.size() + system.entries()) {}

  // One walk, `length` times the usual. `fresh` says that x is not yet a good point.
  void walk(const Point& x, double length, bool fresh);

  // A point that keeps the rows as far as propagation can. It takes the variables by their promise
  // if `greedy`, and else at random.
  Point dive(bool greedy);

  double work() const { return kStepCost * state_.work(); }
  bool stopped() { return state_.stopped(); }

 private:
  std::vector<double> promise() const;

  const Quadratic& objective_;
  const PresolvedRows& system_;
  const Assignment* table_;
  SearchState state_;
  double size_;
};

void Search::walk(const Point& x, double length, bool fresh) {
  const auto scaled = [&](double amount) {
    return static_cast<std::int64_t>(std::min(std::ceil(amount * length), kLongestWalk));
  };
  const double count = system_.free.size();
  const std::int64_t steps = scaled(fresh ? 20 + 2 * count : 20 + count);
  state_.start(x);
  if (!state_.feasible()) repair(state_, scaled(2e4 + 100.0 * system_.entries()));
  if (system_.size() == 1 && count <= kMaxPaired) {
    pair_search(state_, steps);
  } else if (system_.size() <= kFewRows && count <= kFewVariables && !table_) {
    swap_search(state_, steps);
  } else if (state_.feasible() && table_) {
    exchange_search(state_, *table_, scaled(8 * table_->side));
  } else if (state_.feasible()) {
    ejection_chain(state_, scaled(1e4 + 400 * count + 20 * size_), fresh ? 0.3 : 0.15);
  }
  state_.finish();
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
  std::vector<double> rank = promise();
  Random& random = state_.random();
  const double density = random.uniform();
  for (std::size_t j = 0; j < rank.size() && !greedy; ++j) rank[j] = density - random.uniform();
  Domain domain(system_);
  domain.propagate();
  Built built = build_greedily(system_, domain, rank);
  state_.charge(built.work / kStepCost);
  return std::move(built.x);
}

}  // namespace

double local_search(const Quadratic& objective, const Structure& structure, const Request& request,
                    Incumbent& incumbent, Control& control) {
  const PresolvedRows& system = *structure.find<PresolvedRows>();
  if (system.free.empty()) {
    incumbent.offer(Point(system.fixed.begin(), system.fixed.end()));
    return 0;
  }
  const Assignment* table = structure.find<Assignment>();
  if (table && objective.pairs.empty()) {
    linear_assignment(objective, system, *table, incumbent, control);
  }
  // Effort goes in equal parts to more fresh walks and to longer ones.
  const double length = std::sqrt(request.effort);
  const auto starts = static_cast<std::int64_t>(request.starts.size());
  const double walks = starts + std::max(std::ceil(kFreshStarts * length), 1.0);
  const double size = objective.size() + objective.pairs.size() + system.entries();
  const bool worth_threads = walks * length * (size + 10.0 * objective.size()) > kSerialSize;
  const double workers = std::min({1.0 * control.threads(), walks, 1 + kMaxCopied / size});
  std::atomic<std::int64_t> next = 0, work = 0;
  parallel(control, worth_threads ? static_cast<int>(workers) : 1, [&](int worker) {
    Search search(objective, system, table, request.salt + (std::uint64_t(worker) << 48), incumbent,
                  control);
    // The first walk is made at any stop.
    for (std::int64_t k; (k = next++) < walks && (k == 0 || !search.stopped());) {
      if (k < starts) {
        search.walk(request.starts[k], request.effort, false);
      } else {
        search.walk(search.dive(k == starts), length, true);
      }
    }
    work += static_cast<std::int64_t>(search.work());
  });
  return static_cast<double>(work);
}

}  // namespace pybqp
