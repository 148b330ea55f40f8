// The bound of Caprara, Pisinger and Toth, "Exact solution of the quadratic knapsack problem",
// INFORMS Journal on Computing 11 (1999), with its multipliers improved at every node.
//
// For the row w'x <= c and any dual u_j >= 0 (`weight_dual`), adding u_j x_j (c - w'x) to the
// objective leaves the pairs t_ij = q_ij - u_j w_i - u_i w_j. Each is at most a linear function:
//
//   t_ij ((1/2 + tilt_ij) x_j + (1/2 - tilt_ij) x_i)  if t_ij > 0, for any tilt_ij in [-1/2, 1/2];
//   t_ij hinge_ij (x_i + x_j - 1)                     if t_ij < 0, for any hinge_ij in [0, 1].
//
// What remains is a plane g'x above the objective, whose maximum under the row is at most
// price c + sum of max(g_j - price w_j, 0) for any price >= 0. If the row is an equality, the
// duals and the price may have either sign.
//
// No more items fit than of the lightest. That second row has `count_dual` and `count_price` in
// their place. Without it, nearly equal profits leave a gap of up to one item's worth.
//
// The multipliers come from the primal-dual method of Chambolle and Pock, in single precision and
// warm-started from the parent. They only guide: the bound is evaluated apart, in double precision.
#include "solver/knapsack/upper_planes.hpp"

#include <cmath>
#include <numeric>

#include "presolve/objective.hpp"
#include "solver/knapsack/plane_kernels.hpp"
#include "solver/tree/branching.hpp"
#include "support/simd.hpp"
#include "support/tuning.hpp"

namespace pybqp {
namespace {

constexpr int kSteps = 8;  // between two evaluations of the bound
constexpr int kRootSteps = 30;
constexpr double kStall = 0.25;  // they must close this much of the gap to earn more
constexpr double kRootStall = 0.02;
// Step sizes, beside a step of 1 in the tilts. With less inertia in x, the method can cycle.
constexpr double kPriceStep = 0.5, kWeightDualStep = 0.6, kCountDualStep = 0.07, kInertia = 8;

// A subproblem over the free items.
struct Level : Multipliers {
  std::vector<int> items;  // positions in the whole problem
  double constant = 0, constant_size = 0, capacity = 0;
  std::vector<double> linear, linear_size;  // a size is the sum of the magnitudes added up
};

// Scaled by powers of two, so that the largest coefficient and the largest weight are about 1.
struct Knapsack {
  std::vector<int> variables;  // lightest first
  std::vector<double> pairs, weights;
  double unit;
  float least_price;  // and least weight_dual
  Level whole;
};

class UpperPlanes final : public Relaxation {
 public:
  explicit UpperPlanes(std::shared_ptr<const Knapsack> knapsack) : knapsack_(std::move(knapsack)) {}

  std::unique_ptr<Relaxation> clone() const override {
    return std::make_unique<UpperPlanes>(*this);
  }
  int deepest() const override { return levels_of(8.0 * knapsack_->pairs.size()); }
  NodeBound examine(const Node& node) override;

 private:
  void restrict(const Level& parent, const Domain& domain, Level& child);
  void load(const Level& level);
  void iterate(Level& level, int steps);
  double best_price(const Level& level);
  double certify(const Level& level);
  bool probe(const Level& level, double gap, Domain& domain);
  NodeBound choose(const Level& level, double bound, const Domain& domain) const;

  std::shared_ptr<const Knapsack> knapsack_;
  std::vector<Level> levels_;
  Level spare_;
  std::vector<int> kept_;
  std::vector<double> q_, w_, t_, slope_, cost_, if_zero_, if_one_, degree_;
  std::vector<float> rough_q_, rough_w_, rough_slope_, rough_load_, rough_company_, ahead_, step_;
  std::vector<std::pair<double, double>> ratios_;
  float weight_dual_step_ = 0, price_step_ = 0, count_dual_step_ = 0, count_price_step_ = 0;
  int max_items_ = 0;  // how many items fit at most
};

void UpperPlanes::restrict(const Level& parent, const Domain& domain, Level& child) {
  const Knapsack& k = *knapsack_;
  const std::size_t n = k.variables.size();
  child.constant = parent.constant;
  child.constant_size = parent.constant_size;
  child.capacity = parent.capacity;
  child.linear = parent.linear;
  child.linear_size = parent.linear_size;
  child.price = parent.price;
  child.count_price = parent.count_price;
  kept_.clear();
  for (int a = 0; a < parent.size; ++a) {
    const int item = parent.items[a], value = domain.values()[k.variables[item]];
    if (value == kFree) kept_.push_back(a);
    if (value != 1) continue;
    child.constant += child.linear[a];
    child.constant_size += child.linear_size[a];
    child.capacity -= k.weights[item];
    for (int b = 0; b < parent.size; ++b) {
      const double q = k.pairs[item * n + parent.items[b]];
      child.linear[b] += q;
      child.linear_size[b] += std::abs(q);
    }
  }
  child.items.resize(kept_.size());
  child.clear(static_cast<int>(kept_.size()));
  const int size = child.size, stride = child.stride;
  for (int a = 0; a < size; ++a) {
    const int from = kept_[a];
    child.items[a] = parent.items[from];
    child.linear[a] = child.linear[from];
    child.linear_size[a] = child.linear_size[from];
    child.x[a] = parent.x[from];
    child.weight_dual[a] = parent.weight_dual[from];
    child.count_dual[a] = parent.count_dual[from];
    for (int b = 0; b < size; ++b) {
      child.tilt[a * stride + b] = parent.tilt[from * parent.stride + kept_[b]];
      child.hinge[a * stride + b] = parent.hinge[from * parent.stride + kept_[b]];
    }
  }
  child.linear.resize(size);
  child.linear_size.resize(size);
}

// Copies the level's data to dense arrays, and sets the step sizes from their sums.
void UpperPlanes::load(const Level& level) {
  const Knapsack& k = *knapsack_;
  const int size = level.size, stride = level.stride;
  q_.assign(size * stride, 0);
  w_.assign(stride, 0);
  degree_.assign(stride, 0);
  for (int a = 0; a < size; ++a) {
    const double* pairs = &k.pairs[level.items[a] * k.variables.size()];
    double* line = &q_[a * stride];
    w_[a] = k.weights[level.items[a]];
    for (int b = 0; b < size; ++b) line[b] = pairs[level.items[b]];
    for (int b = 0; b < size; ++b) degree_[b] += std::abs(line[b]);
  }
  rough_q_.assign(q_.begin(), q_.end());
  rough_w_.assign(w_.begin(), w_.end());
  for (auto* numbers : {&rough_slope_, &rough_load_, &rough_company_, &step_}) {
    numbers->resize(stride);
  }
  ahead_ = level.x;
  double weight = 0, degree = 1e-25;
  max_items_ = 0;
  for (int a = 0; a < size; ++a) {
    weight += w_[a];
    max_items_ += weight <= level.capacity;
    degree += degree_[a] + 0.01 * std::abs(level.linear[a] - level.price * w_[a]);
  }
  for (int a = 0; a < size; ++a) {
    step_[a] = 1 / (degree_[a] + degree * (0.5 * w_[a] / weight + kInertia / size));
  }
  price_step_ = kPriceStep * degree / weight / weight;
  weight_dual_step_ = kWeightDualStep * degree / weight / size / level.capacity;
  count_price_step_ = kPriceStep * degree / size / size;
  count_dual_step_ = kCountDualStep * degree / size / size / std::max(max_items_, 1);
  work_ += 3 * size * stride + 500;
}

void UpperPlanes::iterate(Level& level, int steps) {
  const int size = level.size;
  const float capacity = level.capacity, max_items = max_items_, least = knapsack_->least_price;
  for (int s = 0; s < steps; ++s) {
    for (int j = 0; s > 0 && j < size; ++j) {
      const float excess = rough_load_[j] - (capacity - rough_w_[j]) * ahead_[j];
      level.weight_dual[j] = std::max(least, level.weight_dual[j] + weight_dual_step_ * excess);
      const float crowd = rough_company_[j] - (max_items - 1) * ahead_[j];
      level.count_dual[j] = std::max(0.0f, level.count_dual[j] + count_dual_step_ * crowd);
    }
    sweep_pairs(level, rough_q_.data(), rough_w_.data(), ahead_.data(), rough_slope_.data(),
                rough_load_.data(), rough_company_.data());
    const float taken = std::reduce(ahead_.begin(), ahead_.end());
    const float count_price = level.count_price =
        std::max(0.0f, level.count_price + count_price_step_ * (taken - max_items));
    const float used = std::inner_product(ahead_.begin(), ahead_.end(), rough_w_.begin(), 0.0f);
    const float price = level.price =
        std::max(least, level.price + price_step_ * (used - capacity));
    for (int j = 0; j < size; ++j) {
      const float slope = rough_slope_[j] + static_cast<float>(level.linear[j]) +
                          level.weight_dual[j] * (capacity - rough_w_[j]) - price * rough_w_[j] +
                          level.count_dual[j] * (max_items - 1) - count_price;
      const float x = std::min(1.0f, std::max(0.0f, level.x[j] + step_[j] * slope));
      ahead_[j] = 2 * x - level.x[j];
      level.x[j] = x;
    }
  }
  work_ += steps * (size * level.stride + 12 * size + 100);
}

// The ratio of slope to weight at which the knapsack is full.
double UpperPlanes::best_price(const Level& level) {
  ratios_.clear();
  for (int j = 0; j < level.size; ++j) {
    if (slope_[j] > knapsack_->least_price * w_[j]) ratios_.push_back({slope_[j] / w_[j], w_[j]});
  }
  std::ranges::sort(ratios_, std::greater());
  double left = level.capacity;
  for (const auto& [ratio, weight] : ratios_) {
    if ((left -= weight) < 0) return ratio;
  }
  return 0;
}

// The bound of the level's multipliers. Leaves the pairs in `t_` and the net slopes in `slope_`.
double UpperPlanes::certify(const Level& level) {
  const int size = level.size, stride = level.stride;
  cost_.assign(stride, 0);
  slope_.assign(stride, 0);
  t_.resize(size * stride);
  add_plane(level, q_.data(), w_.data(), t_.data(), slope_.data(), cost_.data());
  for (int j = 0; j < size; ++j) {
    slope_[j] += level.linear[j] - cost_[j] + level.weight_dual[j] * (level.capacity - w_[j]) +
                 level.count_dual[j] * (max_items_ - 1.0) - level.count_price;
  }
  const double price = best_price(level);
  const double weight = std::accumulate(w_.begin(), w_.end(), level.capacity);
  double bound = level.constant + price * level.capacity + double{level.count_price} * max_items_;
  double magnitude = level.constant_size + std::abs(price) * weight;
  for (int j = 0; j < size; ++j) {
    slope_[j] -= price * w_[j];
    bound += std::max(slope_[j], 0.0) + cost_[j] / 2;
    magnitude += level.linear_size[j] + degree_[j] + 3.0 * std::abs(level.weight_dual[j]) * weight +
                 3.0 * level.count_dual[j] * size + 2.0 * level.count_price;
  }
  work_ += size * stride + 60 * size;
  return bound + kEpsilon * (4 * knapsack_->variables.size() + 16) * magnitude;
}

// Fixes the items for which one value would lower the bound by the gap. Returns whether any.
bool UpperPlanes::probe(const Level& level, double gap, Domain& domain) {
  const int size = level.size, stride = level.stride;
  if_zero_.assign(stride, 0);
  if_one_.assign(stride, 0);
  add_losses(level, t_.data(), slope_.data(), if_zero_.data(), if_one_.data());
  bool fixed = false;
  for (int j = 0; j < size; ++j) {
    if_zero_[j] += std::max(slope_[j], 0.0);
    if_one_[j] += std::max(-slope_[j], 0.0);
    if (std::max(if_zero_[j], if_one_[j]) < gap) continue;
    domain.fix(knapsack_->variables[level.items[j]], if_zero_[j] > if_one_[j]);
    fixed = true;
  }
  work_ += size * stride;
  return fixed;
}

// The item that has the most weight in doubt.
NodeBound UpperPlanes::choose(const Level& level, double bound, const Domain& domain) const {
  NodeBound result{bound};
  double top = -1;
  for (int j = 0; j < level.size; ++j) {
    const int variable = knapsack_->variables[level.items[j]];
    const double x = level.x[j], doubt = (std::min(x, 1 - x) + 0.01) * w_[j];
    if (doubt <= top || !domain.is_free(variable)) continue;
    top = doubt;
    result = {bound, variable, x > 0.5};
  }
  return result;
}

NodeBound UpperPlanes::examine(const Node& node) {
  if (std::ssize(levels_) <= node.level) levels_.resize(node.level + 1);
  Level& level = levels_[node.level];
  const Level* parent = node.root() ? &knapsack_->whole : &levels_[node.from];
  const double unit = knapsack_->unit, cutoff = node.incumbent.cutoff() / unit;
  double best = kInfinity;
  for (bool changed = true;;) {
    if (changed) {
      restrict(*parent, node.domain, spare_);
      std::swap(level, spare_);
      parent = &level;
      load(level);
    }
    double bound;
    wide([&] {
      iterate(level, node.root() ? kRootSteps : kSteps);
      bound = certify(level);
    });
    const double before = best;
    if (!std::isfinite(bound)) break;
    best = std::min(best, bound);
    if (best <= cutoff) return {best * unit};
    wide([&] { changed = probe(level, bound - cutoff, node.domain); });
    if (!node.domain.propagate()) return {};
    if (node.domain.complete()) return {best * unit};
    if (!(before - best > (node.root() ? kRootStall : kStall) * (best - cutoff))) break;
    if (level.size > 200 && node.control.stopped()) break;
  }
  return choose(level, best * unit, node.domain);
}

std::optional<int> tightest_knapsack(const PresolvedRows& system) {
  std::optional<int> tightest;
  double least = 1;
  for (int r = 0; r < system.size(); ++r) {
    const double share = system.rows.upper[r] / system.extent[r].most;
    if (system.extent[r].least == 0 && system.rows.row(r).index.size() == system.free.size() &&
        share < least) {
      least = share;
      tightest = r;
    }
  }
  return tightest;
}

std::unique_ptr<Relaxation> upper_planes(const Quadratic& objective, const PresolvedRows& system,
                                         int r) {
  const std::size_t n = system.free.size();
  auto k = std::make_shared<Knapsack>();
  const auto row = system.rows.row(r);
  std::vector<int> order(n), item(system.variables());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](int e) { return row.value[e]; });
  const double scale = system.scale(r);
  for (const int e : order) {
    item[row.index[e]] = static_cast<int>(k->variables.size());
    k->variables.push_back(row.index[e]);
    k->weights.push_back(row.value[e] * scale);
  }
  k->unit = unit_of(objective);
  k->pairs.resize(n * n);
  for (const auto [i, j, weight] : objective.pairs) {
    k->pairs[item[i] * n + item[j]] = k->pairs[item[j] * n + item[i]] = weight / k->unit;
  }
  k->least_price = system.equality(r) ? -std::numeric_limits<float>::max() : 0;
  Level& whole = k->whole;
  whole.capacity = row.upper * scale;
  whole.constant = objective.constant / k->unit;
  whole.constant_size = std::abs(whole.constant);
  for (std::size_t a = 0; a < n; ++a) {
    whole.items.push_back(a);
    whole.linear.push_back(objective.linear[k->variables[a]] / k->unit);
    whole.linear_size.push_back(std::abs(whole.linear.back()));
  }
  whole.clear(static_cast<int>(n));
  std::fill_n(whole.x.begin(), n, row.upper / system.extent[r].most);
  return std::make_unique<UpperPlanes>(std::move(k));
}

std::optional<Bid> bid(const Instance& instance, bool forced) {
  if (!instance.has_rows() || !tightest_knapsack(instance.rows())) return {};
  const double n = instance.variables();
  if (!forced && (instance.pairs() == 0 || n > tuning::kMaxPlaneItems)) return {};
  return Bid{.root_work = 50 * n * n};
}

std::unique_ptr<ExactSearch> start_tree(const Instance& instance) {
  const PresolvedRows& rows = instance.rows();
  return std::make_unique<Branching>(
      instance, upper_planes(instance.objective, rows, *tightest_knapsack(rows)));
}

}  // namespace

const Engine kUpperPlanes{"upper planes", bid, start_tree};

}  // namespace pybqp
