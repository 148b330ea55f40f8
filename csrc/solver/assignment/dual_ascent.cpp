// Dual ascent on the first level of the reformulation-linearisation technique, after Hahn and
// Grant (1998). The cost of an assignment, which is minus its value, is written
//
//   base + sum over its cells a of single[a] + sum over its cells a < b of pair[a][b]
//
// with `single` and the symmetric `pair` nonnegative, so that `base` bounds it. Three moves leave
// the cost of every assignment as it is. What a linear assignment problem finds in pair[a] moves to
// single[a]; what one finds in `single` moves to `base`; and the rest of `single` is spread over
// `pair` again. The first round is close to the Gilmore-Lawler bound.
//
// Rounding: once the numbers are nonnegative, each is at most the cost that it is part of. So a
// round changes the cost of an assignment that could beat the cutoff by a few ulps of the
// magnitudes of `base` and of the cutoff for each of its pairs.
#include "solver/assignment/dual_ascent.hpp"

#include <cmath>
#include <numeric>

#include "presolve/objective.hpp"
#include "solver/assignment/hungarian.hpp"
#include "solver/tree/branching.hpp"
#include "support/tuning.hpp"

namespace pybqp {
namespace {

constexpr int kQuickSide = 20;       // up to here a round needs no look at the clock
constexpr double kShare = 0.5;       // of a pair's cost, for the cell whose turn comes first
constexpr double kRootStall = 0.02;  // a round must close this much of the gap to earn another
constexpr double kStall = 0.4;
constexpr double kMass =
    0.3;  // the share of a cell's mean pairs that later rounds are taken to gain
constexpr double kGrowth = 2;  // of the logarithm of a subtree's size, over the whole gap

// The costs over the rows and columns that are still unassigned. Infinity forbids.
struct Table {
  std::vector<int> rows, columns;  // of the table
  std::vector<double> single, pair;
  double base = 0;
  double scale = 0;  // the magnitudes that have gone into `base`
  int rounds = 0;    // since the root

  int side() const { return static_cast<int>(rows.size()); }
  int cells() const { return static_cast<int>(single.size()); }
  std::span<double> pairs_of(int a) { return {&pair[std::size_t(a) * cells()], single.size()}; }
  double between(int a, int b) const { return pair[std::size_t(a) * cells() + b]; }
};

class AssignmentAscent final : public Relaxation {
 public:
  AssignmentAscent(const Quadratic& objective, const Assignment& table)
      : objective_(objective), table_(table) {}

  std::unique_ptr<Relaxation> clone() const override {
    return std::make_unique<AssignmentAscent>(*this);
  }
  int deepest() const override { return levels_of(8 * std::pow(table_.side, 4)); }
  NodeBound examine(const Node& node) override;

 private:
  int variable(const Table& table, int a) const {
    return table_
        .cell[table.rows[a / table.side()] * table_.side + table.columns[a % table.side()]];
  }
  Table whole_table() const;
  void restrict(const Table& parent, const Domain& domain, Table& child);
  void gather(Table& table, Control& control);
  void settle(Table& table);
  void probe(Table& table, Control& control);
  NodeBound choose(const Table& table, double bound, double cutoff) const;

  const Quadratic& objective_;
  const Assignment& table_;
  std::vector<Table> levels_;
  Table spare_;
  Hungarian hungarian_;
  std::vector<double> cost_, share_, rise_, promise_;
  std::vector<int> kept_, taken_;
};

Table AssignmentAscent::whole_table() const {
  const int side = table_.side, cells = side * side;
  Table table{std::vector<int>(side),
              {},
              std::vector<double>(cells),
              std::vector<double>(std::size_t(cells) * cells)};
  std::iota(table.rows.begin(), table.rows.end(), 0);
  table.columns = table.rows;
  const auto cell = [&](int j) { return table_.row[j] * side + table_.column[j]; };
  for (const auto [i, j, weight] : objective_.pairs) {
    table.pairs_of(cell(i))[cell(j)] = table.pairs_of(cell(j))[cell(i)] = -weight;
  }
  for (int a = 0; a < cells; ++a) {
    const auto pairs = table.pairs_of(a);
    for (int k = 0; k < side; ++k) pairs[a - a % side + k] = pairs[a % side + k * side] = kInfinity;
    pairs[a] = 0;
    table.single[a] = -objective_.linear[table_.cell[a]];
  }
  // Shift the costs within each row, and between each two rows, to a least of 0.
  Sum base(-objective_.constant);
  table.scale = std::abs(objective_.constant);
  const auto shift = [&](double* block, int lines, double share) {
    double least = kInfinity;
    for (int k = 0; k < lines * side; ++k) {
      least = std::min(least, block[k / side * cells + k % side]);
    }
    for (int k = 0; k < lines * side; ++k) block[k / side * cells + k % side] -= least;
    base += share * least;
    table.scale += share * std::abs(least);
  };
  for (int i = 0; i < side; ++i) {
    shift(&table.single[i * side], 1, 1);
    for (int k = 0; k < side; ++k) {
      if (k != i) shift(&table.pairs_of(k * side)[i * side], side, 0.5);
    }
  }
  table.base = base.value();
  return table;
}

void AssignmentAscent::restrict(const Table& parent, const Domain& domain, Table& child) {
  const int side = parent.side();
  child.rows = parent.rows;
  child.columns = parent.columns;
  child.base = parent.base;
  child.scale = parent.scale;
  child.rounds = parent.rounds + 1;
  const auto with_taken = [&](int a) {
    double cost = parent.single[a];
    for (const int b : taken_) cost += parent.between(b, a);
    return cost;
  };
  taken_.clear();
  for (int a = 0; a < parent.cells(); ++a) {
    if (domain.values()[variable(parent, a)] != 1) continue;
    child.base += with_taken(a);
    taken_.push_back(a);
    child.rows[a / side] = child.columns[a % side] = -1;
  }
  kept_.clear();
  child.single.clear();
  for (int a = 0; a < parent.cells(); ++a) {
    if (child.rows[a / side] < 0 || child.columns[a % side] < 0) continue;
    kept_.push_back(a);
    child.single.push_back(domain.is_free(variable(parent, a)) ? with_taken(a) : kInfinity);
  }
  std::erase(child.rows, -1);
  std::erase(child.columns, -1);
  child.pair.resize(kept_.size() * kept_.size());
  double* next = child.pair.data();
  for (const int a : kept_) {
    for (const int b : kept_) *next++ = parent.between(a, b);
  }
  work_ += std::ssize(child.pair) + 30 * parent.cells();
}

// Spreads `single` over `pair`, and then lets each cell in turn take back what it can. The rows of
// forbidden cells are never read again, so they are left behind.
void AssignmentAscent::gather(Table& table, Control& control) {
  const int side = table.side(), cells = table.cells();
  cost_.resize(cells);
  share_.assign(cells, kShare);
  kept_.clear();
  for (int a = 0; a < cells; ++a) {
    table.single[a] /= side - 1;
    if (table.single[a] < kInfinity) kept_.push_back(a);
  }
  for (const int a : kept_) {
    const auto pairs = table.pairs_of(a);
    const double own = table.single[a];
    for (int b = 0; b < cells; ++b) pairs[b] += own + table.single[b];
    pairs[a] = 0;
  }
  for (const int a : kept_) table.single[a] = 0;
  for (const int a : kept_) {
    if (side > kQuickSide && control.stopped()) break;
    const auto pairs = table.pairs_of(a);
    for (int b = 0; b < cells; ++b) cost_[b] = share_[b] * pairs[b];
    share_[a] = 1;
    table.single[a] = hungarian_.solve(cost_, side);
    if (table.single[a] == kInfinity) {
      std::ranges::fill(pairs, kInfinity);
    } else {
      hungarian_.reduce(pairs);
    }
    for (const int b : kept_) table.pairs_of(b)[a] = pairs[b];
  }
  ++table.rounds;
  work_ += std::ssize(kept_) * cells * 20;
}

void AssignmentAscent::settle(Table& table) {
  table.base += hungarian_.solve(table.single, table.side());
  if (table.base < kInfinity) hungarian_.reduce(table.single);
}

// How far `base` rises at once if a cell is taken, and how far it promises to rise in the end.
void AssignmentAscent::probe(Table& table, Control& control) {
  const int cells = table.cells();
  cost_.resize(cells);
  rise_ = promise_ = table.single;
  for (int a = 0; a < cells; ++a) {
    if (table.single[a] == kInfinity) continue;
    if (table.side() > kQuickSide && control.stopped()) break;
    const auto pairs = table.pairs_of(a);
    double total = 0, count = 0;
    for (int b = 0; b < cells; ++b) {
      cost_[b] = pairs[b] + table.single[b];
      total += cost_[b] < kInfinity ? pairs[b] : 0;
      count += cost_[b] < kInfinity;
    }
    rise_[a] = hungarian_.solve(cost_, table.side());
    promise_[a] = rise_[a] + kMass * total / count * table.side();
    work_ += 20 * cells;
  }
}

// The cheapest cell of the row or column whose subtrees promise to be smallest in all.
NodeBound AssignmentAscent::choose(const Table& table, double bound, double cutoff) const {
  const int side = table.side();
  NodeBound result{bound};
  double best = kInfinity;
  for (int line = 0; line < 2 * side; ++line) {
    const int first = line < side ? line * side : line - side, step = line < side ? 1 : side;
    double effort = 0;
    int cheapest = first;
    for (int k = 0, a = first; k < side; ++k, a += step) {
      if (table.single[a] == kInfinity) continue;
      effort += std::exp(-kGrowth * promise_[a] / (bound - cutoff));
      if (rise_[a] < rise_[cheapest]) cheapest = a;
    }
    if (effort < best) {
      best = effort;
      result.variable = variable(table, cheapest);
    }
  }
  return result;
}

NodeBound AssignmentAscent::examine(const Node& node) {
  if (std::ssize(levels_) <= node.level) levels_.resize(node.level + 1);
  Table& table = levels_[node.level];
  if (node.root()) table = whole_table();
  restrict(levels_[node.from], node.domain, spare_);
  std::swap(table, spare_);

  const double cutoff = node.incumbent.cutoff();
  const auto safe = [&](double cost) {
    if (cost == kInfinity) return -kInfinity;
    const double steps = (table.rounds + 1.0) * (std::ssize(table_.cell) + 16);
    return -cost + kEpsilon * steps * (table.scale + std::abs(cost));
  };
  for (double before = -kInfinity;;) {
    settle(table);
    if (safe(table.base) <= cutoff) return {safe(table.base)};
    for (double& cost : table.single) {
      if (safe(table.base + cost) <= cutoff) cost = kInfinity;
    }
    const double needed = (node.root() ? kRootStall : kStall) * (safe(table.base) - cutoff);
    if (before > -kInfinity && table.base - before <= needed) break;
    before = table.base;
    gather(table, node.control);
  }
  probe(table, node.control);
  for (int a = 0; a < table.cells(); ++a) {
    if (safe(table.base + rise_[a]) <= cutoff) table.single[a] = kInfinity;
    const int j = variable(table, a);
    if (table.single[a] == kInfinity && node.domain.is_free(j)) node.domain.fix(j, false);
  }
  return choose(table, safe(table.base), cutoff);
}

}  // namespace

// For any column prices, no assignment is worth more than those prices and each row's best net
// gain.
double linear_assignment(const Quadratic& objective, const PresolvedRows& system,
                         const Assignment& table, Incumbent& incumbent, Control& control) {
  const int side = table.side;
  const auto value = [&](int i, int j) { return objective.linear[table.cell[i * side + j]]; };
  std::vector<double> cost;
  for (int i = 0; i < side; ++i) {
    double most = -kInfinity;
    for (int j = 0; j < side; ++j) most = std::max(most, value(i, j));
    for (int j = 0; j < side; ++j) cost.push_back(most - value(i, j));
  }
  Hungarian hungarian;
  hungarian.solve(cost, side, side > 50 ? &control : nullptr);

  Point x(system.variables());
  for (int j = 0; j < system.variables(); ++j) x[j] = system.fixed[j] == 1;
  Sum bound(objective.constant);
  for (int k = 0; k < side; ++k) {
    if (hungarian.owner(k) >= 0) x[table.cell[hungarian.owner(k) * side + k]] = 1;
    double net = -kInfinity;
    for (int j = 0; j < side; ++j) net = std::max(net, value(k, j) + hungarian.column_price(j));
    ((bound += net) += kEpsilon * std::abs(net)) -= hungarian.column_price(k);
  }
  incumbent.offer(x);
  return bound.value();
}

namespace {

const Assignment* table_of(const Instance& instance) {
  return instance.has_rows() ? instance.structure.find<Assignment>() : nullptr;
}

double solve_linear(const Instance& instance) {
  return linear_assignment(instance.objective, instance.rows(), *table_of(instance),
                           instance.incumbent, instance.control);
}

std::optional<Bid> bid_linear(const Instance& instance, bool) {
  if (instance.pairs() > 0 || !table_of(instance)) return {};
  return Bid{Bid::Role::opening};
}

std::optional<Bid> bid_quadratic(const Instance& instance, bool forced) {
  const Assignment* table = table_of(instance);
  if (!table || (!forced && (instance.pairs() == 0 || table->side > tuning::kMaxAssignmentSide)))
    return {};
  return Bid{Bid::Role::sole, 100 * instance.variables() * instance.variables()};
}

std::unique_ptr<ExactSearch> start_ascent(const Instance& instance) {
  return std::make_unique<Branching>(
      instance, std::make_unique<AssignmentAscent>(instance.objective, *table_of(instance)));
}

}  // namespace

const Engine kHungarian{"Hungarian method", bid_linear, in_one_turn<solve_linear>};
const Engine kDualAscent{"dual ascent", bid_quadratic, start_ascent};

}  // namespace pybqp
