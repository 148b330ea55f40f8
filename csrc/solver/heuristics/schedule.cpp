#include "solver/heuristics/schedule.hpp"

#include <utility>

#include "solver/heuristics/anneal.hpp"
#include "solver/heuristics/local_search.hpp"
#include "solver/heuristics/tabu.hpp"
#include "solver/tree/subsets.hpp"
#include "support/tuning.hpp"

namespace pybqp {
namespace {

using namespace tuning;

// Without rows: tabu search and annealing, twice as long each time.
class FlipSchedule final : public Heuristic {
 public:
  explicit FlipSchedule(const Instance& instance)
      : instance_(instance), n_(instance.objective.size()), search_(instance.request) {
    search_.starts = {};
    search_.keep = 1;
    search_.effort = std::min(n_ / 128.0, 8.0);
  }

  bool is_due(double spent, double) const override { return spent > last_ && is_paced_; }

  void improve(double spent) override {
    if (n_ <= kTiny) return;
    const Quadratic& objective = instance_.objective;
    const bool is_last_hope = n_ > kMaxDenseVariables && spent > 0;
    Control step(instance_.control, (is_last_hope ? 1 : 0.3) * instance_.control.remaining());
    tabu_search(objective, search_, instance_.incumbent, step);
    // On a thin graph the good moves flip whole regions, which tabu search seldom finds.
    if (n_ > 120 && objective.pairs.size() < 5u * n_) {
      anneal(objective, search_, instance_.incumbent, step);
    }
    search_.effort *= 2;
    ++search_.salt;
    last_ = spent;
    is_paced_ = search_.effort < n_ / 8 || n_ > kMaxDenseVariables;
  }

  double turn(double) const override {
    return is_paced_ ? kProofPerTabuStep * search_.effort * n_ * n_ : kInfinity;
  }

 private:
  const Instance& instance_;
  int n_;
  Request search_;
  double last_ = 0;
  bool is_paced_ = false;
};

// Under rows: local search from the best point, which gets less of the work while it finds nothing.
class MoveSchedule final : public Heuristic {
 public:
  explicit MoveSchedule(const Instance& instance) : instance_(instance), search_(instance.request) {
    search_.effort *= kFirstEffort;
  }

  bool is_due(double spent, double root_work) const override {
    return has_begun_ && 2 * work_ * odds_ < std::max(spent, root_work);
  }

  void improve(double) override {
    Incumbent& incumbent = instance_.incumbent;
    const double before = incumbent.best();
    const Point best = incumbent.best_point();
    search_.starts = std::span(&best, !best.empty());
    const double work = local_search(instance_.objective, instance_.structure, search_, incumbent,
                                     instance_.control);
    work_ = std::max(work, 1.5 * work_);
    search_.effort *= 2;
    ++search_.salt;
    const bool fruitful = incumbent.best() > before || before == -kInfinity;
    if (std::exchange(has_begun_, true)) odds_ = fruitful ? 1 : std::min(2 * odds_, kSearchOdds);
  }

 private:
  const Instance& instance_;
  Request search_;
  bool has_begun_ = false;
  double work_ = 0, odds_ = 4;
};

}  // namespace

std::unique_ptr<Heuristic> heuristic_for(const Instance& instance) {
  if (instance.has_rows()) return std::make_unique<MoveSchedule>(instance);
  return std::make_unique<FlipSchedule>(instance);
}

}  // namespace pybqp
