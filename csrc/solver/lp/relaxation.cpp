// For any prices y, with reduced costs d = cost - A'y, no point of the box that keeps the rows is
// worth more than the sum of the maxima of d_j z_j over the box and of y_r s_r over each row's
// range. That sum is evaluated here with a margin for rounding, whatever the method has done.
#include "solver/lp/relaxation.hpp"

#include <cmath>
#include <utility>

#include "solver/heuristics/greedy.hpp"
#include "solver/knapsack/upper_planes.hpp"
#include "solver/lp/program.hpp"
#include "solver/tree/branching.hpp"
#include "support/tuning.hpp"

namespace pybqp {
namespace {

constexpr double kStall = 0.2;  // a round must close this much of the gap to earn another
constexpr double kRootStall = 0.005;
constexpr int kRootRounds = 3;  // that are made whatever they gain
constexpr int kMaxRounds = 16;
constexpr double kWhole = 1e-6;
constexpr double kRoundingShare = 0.1;  // of the work

class LinearRelaxation final : public Relaxation {
 public:
  LinearRelaxation(const PresolvedRows& system, const LinearProgram& program,
                   std::unique_ptr<DualMethod> method)
      : system_(system),
        program_(program),
        method_(std::move(method)),
        box_{program.cost, program.cost},
        reduced_(program.cost),
        pseudocosts_(2 * system.free.size()) {}

  std::unique_ptr<Relaxation> clone() const override {
    auto other = std::make_unique<LinearRelaxation>(system_, program_, method_->clone());
    other->pseudocosts_ = pseudocosts_;
    other->all_pseudocosts_ = all_pseudocosts_;
    other->branches_ = branches_;
    return other;
  }
  int deepest() const override { return levels_of(sizeof(Branch)); }
  NodeBound examine(const Node& node) override;

 private:
  struct Branch {
    int column = -1;
    double value = 0, bound = 0;
  };
  // The fall in the bound for each unit that a branch has moved its variable.
  struct Mean {
    double sum = 0, count = 0;
  };

  int count() const { return static_cast<int>(system_.free.size()); }
  void load(const Domain& domain);
  double certify(const std::vector<double>& prices, bool with_costs);
  void round_point(const Node& node);
  void learn(const Node& node, double bound);
  int choose(const Domain& domain) const;

  const PresolvedRows& system_;
  const LinearProgram& program_;
  std::unique_ptr<DualMethod> method_;
  Box box_;
  std::vector<double> reduced_;
  std::vector<Mean> pseudocosts_;  // at 2 * column + value
  Mean all_pseudocosts_{1e-30, 1};
  std::vector<Branch> branches_;  // for each level
  std::int64_t rounding_work_ = 0;
  double root_bound_ = kInfinity;
  int root_rounds_ = 0;
};

void LinearRelaxation::load(const Domain& domain) {
  int k = 0;
  for (const int j : system_.free) {
    box_.lower[k] = domain.values()[j] == 1;
    box_.upper[k++] = domain.values()[j] != 0;
  }
  for (const auto& [i, j] : program_.factors) {
    box_.lower[k] = box_.lower[i] * box_.lower[j];
    box_.upper[k++] = box_.upper[i] * box_.upper[j];
  }
}

// Without the costs, a negative result shows that no point is feasible. Each reduced cost is
// rounded toward 0 in `reduced_`, and upward in the bound.
double LinearRelaxation::certify(const std::vector<double>& prices, bool with_costs) {
  Sum bound(with_costs ? program_.constant : 0);
  double magnitude = 0;
  for (int r = 0; r < program_.size(); ++r) {
    const double term = prices[r] * (prices[r] > 0 ? program_.rows.upper : program_.rows.lower)[r];
    bound += term;
    magnitude += std::abs(term);
  }
  for (int j = 0; j < program_.columns(); ++j) {
    if (box_.upper[j] == 0) continue;
    double reduced = with_costs ? program_.cost[j] : 0, size = std::abs(reduced);
    for (const auto [r, a] : program_.column[j]) {
      reduced -= a * prices[r];
      size += std::abs(a * prices[r]);
    }
    const double error = kEpsilon * (program_.column[j].size() + 2) * size;
    reduced_[j] = std::copysign(std::max(std::abs(reduced) - error, 0.0), reduced);
    if (box_.lower[j] == 1 || !(reduced + error <= 0)) bound += reduced + error;
  }
  work_ += 2 * std::ssize(program_.rows.index) + 8 * (program_.columns() + program_.size());
  const double safe = bound.value() + kEpsilon * (magnitude + 2 * std::abs(bound.value()));
  return std::isfinite(safe) ? safe : kInfinity;
}

// Prefers the variables that are nearest 1, and of those at 0 the ones that cost least.
void LinearRelaxation::round_point(const Node& node) {
  std::vector<double> rank(system_.variables());
  for (int k = 0; k < count(); ++k) {
    const double z = method_->point[k], doubt = program_.cost[k] < 0 ? 0.5 : kWhole;
    rank[system_.free[k]] = z > kWhole ? z - doubt : -1 - std::abs(reduced_[k]);
    if (std::isnan(rank[system_.free[k]])) return;
  }
  const Built built = build_greedily(system_, node.domain, rank);
  node.incumbent.offer(built.x);
  const std::int64_t spent = built.work + 4 * program_.columns();
  work_ += spent;
  rounding_work_ += spent;
}

void LinearRelaxation::learn(const Node& node, double bound) {
  const Branch& branch = branches_[node.from];
  if (branch.column < 0) return;
  const int value = node.domain.values()[system_.free[branch.column]];
  const double moved = std::abs(value - branch.value), loss = (branch.bound - bound) / moved;
  if (value == kFree || !(moved > kWhole) || !std::isfinite(loss)) return;
  for (Mean* mean : {&pseudocosts_[2 * branch.column + value], &all_pseudocosts_}) {
    mean->sum += std::max(loss, 0.0);
    ++mean->count;
  }
}

// The free column for which the product of the expected falls of both branches is highest.
int LinearRelaxation::choose(const Domain& domain) const {
  const double usual = all_pseudocosts_.sum / all_pseudocosts_.count;
  const auto expected = [&](int literal) {
    return (pseudocosts_[literal].sum / usual + 0.5) / (pseudocosts_[literal].count + 0.5);
  };
  int chosen = -1;
  double best = -kInfinity;
  for (int k = 0; k < count(); ++k) {
    if (!domain.is_free(system_.free[k])) continue;
    const double z = method_->point[k];
    const double score = z * (1 - z) * expected(2 * k) * expected(2 * k + 1);
    if (chosen >= 0 && !(score > best)) continue;
    best = score;
    chosen = k;
  }
  return chosen;
}

NodeBound LinearRelaxation::examine(const Node& node) {
  if (std::ssize(branches_) <= node.level) branches_.resize(node.level + 1);
  load(node.domain);
  const double unit = program_.unit;
  const auto cutoff = [&] { return node.incumbent.cutoff() / unit; };
  const auto is_whole = [](double z) { return z < kWhole || z > 1 - kWhole; };
  // The root makes one round at each call.
  double best = node.root() ? root_bound_ : kInfinity, latest = kInfinity;
  for (int round = node.root() ? root_rounds_++ : 0; round < kMaxRounds; ++round) {
    const bool done = method_->improve(box_, cutoff(), round, node.control);
    work_ += std::exchange(method_->work, 0);
    if (!method_->ray.empty() && certify(method_->ray, false) < 0) return {};
    const double before = best;
    best = std::min(best, latest = certify(method_->prices, true));
    if (best > cutoff() && (node.root() || rounding_work_ < kRoundingShare * work_ ||
                            std::ranges::all_of(method_->point, is_whole))) {
      round_point(node);
    }
    if (done || best <= cutoff()) break;
    const double gap = std::min(best - cutoff(), std::abs(best) + 1);
    const bool stalled = !(before - best > (node.root() ? kRootStall : kStall) * gap);
    if ((stalled && !(node.root() && round < kRootRounds)) || node.control.stopped()) break;
    if (node.root()) return {.bound = (root_bound_ = best) * unit, .unfinished = true};
  }
  learn(node, std::max(best, cutoff()));
  if (best <= cutoff()) return {best * unit};

  const double gap = (latest - cutoff()) * (1 + 4 * kEpsilon);
  for (int k = 0; k < count() && gap < kInfinity; ++k) {
    const int j = system_.free[k];
    if (node.domain.is_free(j) && std::abs(reduced_[k]) > gap) node.domain.fix(j, reduced_[k] > 0);
  }
  const int k = choose(node.domain);
  if (k < 0) return {best * unit};
  branches_[node.level] = {k, method_->point[k], best};
  return {best * unit, system_.free[k], method_->point[k] > 0.4};
}

template <auto kMethod>
class LinearTree final : public ExactSearch {
 public:
  explicit LinearTree(const Instance& instance)
      : program_(instance.objective, instance.rows()),
        tree_(instance,
              std::make_unique<LinearRelaxation>(instance.rows(), program_, kMethod(program_))) {}

  bool run(double work) override { return tree_.run(work); }
  double open() const override { return tree_.open(); }

 private:
  LinearProgram program_;
  Branching tree_;
};

template <bool kHasFewRows>
std::optional<Bid> bid(const Instance& instance, bool forced) {
  if (!instance.has_rows()) return {};
  const PresolvedRows& rows = instance.rows();
  const auto gains =
      std::ranges::count_if(instance.objective.pairs, [](Pair p) { return p.weight > 0; });
  const bool has_few = rows.size() + instance.pairs() + gains <= tuning::kMaxSimplexRows;
  const bool is_dense_knapsack = rows.size() <= 1 &&
                                 instance.pairs() >= 10 * instance.variables() &&
                                 kUpperPlanes.bid(instance, false);
  if (!forced && (has_few != kHasFewRows || is_dense_knapsack)) return {};
  return Bid{Bid::Role::rival, 200 * (rows.entries() + 10 * instance.pairs())};
}

}  // namespace

const Engine kSimplex{"simplex tree", bid<true>, start<LinearTree<dual_simplex>>};
const Engine kPdhg{"first-order tree", bid<false>, start<LinearTree<pdhg>>};

}  // namespace pybqp
