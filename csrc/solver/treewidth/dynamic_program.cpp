#include "solver/treewidth/dynamic_program.hpp"

#include "solver/treewidth/buckets.hpp"
#include "solver/treewidth/messages.hpp"
#include "support/tuning.hpp"

namespace pybqp {
namespace {

using namespace treewidth;

// The work of a state, and how many there may be: in full tables, and listed under rows.
constexpr double kFullWork = 2, kListedWork = 80;
constexpr OrderLimits kFullLimits{4e9, 1 << 24}, kListedLimits{8e6, 1 << 21};
constexpr double kMaxBytes = 8e8;

// On fewer variables, a tree search is often done before a decomposition would be.
constexpr int kFewWithoutRows = 120, kFewWithRows = 50;

// With no bound until it ends, it is never the portfolio's leader.
constexpr double kNeverLeads = 1e9;

double opening_work(const Instance& instance) { return std::pow(instance.variables(), 3); }

// Past this, a tree search is likely to end first, or the time to run out.
double affordable_work(const Instance& instance) {
  return std::min(5e8 * instance.control.remaining(), 30 * opening_work(instance));
}

const Constraints& rows_of(const Instance& instance) {
  return instance.has_rows() ? instance.rows().rows : instance.structure.constraints();
}

double work_a_state(const Constraints& rows) { return rows.empty() ? kFullWork : kListedWork; }

std::optional<Elimination> plan(const Instance& instance, const Constraints& rows, double work) {
  OrderLimits limits = rows.empty() ? kFullLimits : kListedLimits;
  limits.cost = std::min(limits.cost, work / work_a_state(rows));
  limits.states_in_a_bag = std::min(limits.states_in_a_bag, limits.cost);
  // A graph of width w has fewer than w pairs a variable.
  const double width = rows.empty() ? std::log2(limits.states_in_a_bag) : kMaxBag;
  if (!(instance.pairs() <= width * instance.variables())) return {};
  std::vector<Edge> edges;
  for (const Pair& pair : instance.objective.pairs) edges.emplace_back(pair.i, pair.j);
  return eliminate(instance.objective.size(), edges, rows, limits, instance.control);
}

class DynamicProgram {
 public:
  explicit DynamicProgram(const Instance& instance) : instance_(instance) {
    const Quadratic& objective = instance.objective;
    for (int i = 0; i < objective.size(); ++i) add_term(i, i, objective.linear[i]);
    for (const auto& [i, j, weight] : objective.pairs) add_term(i, j, weight);
    differ_.resize(first_.size());
    events_ = {objective.size(), first_, second_, differ_};
  }

  // Returns a bound on the points left unsearched.
  double solve(const Elimination& elimination) {
    const Constraints& rows = rows_of(instance_);
    rows.empty() ? solve_full(TreeDecomposition(elimination)) : solve_listed(elimination, rows);
    // Presolved rows may be wider than the constraints.
    if (breaks_a_row_) {
      const Constraints& given = instance_.structure.constraints();
      if (const auto other = plan(instance_, given, kInfinity)) solve_listed(*other, given);
    }
    return bound_;
  }

 private:
  void add_term(int i, int j, double coefficient) {
    if (coefficient == 0) return;
    first_.push_back(i), second_.push_back(j), coefficients_.push_back(coefficient);
  }

  void solve_full(const TreeDecomposition& tree) {
    solve_full_in<std::int64_t>(tree);
    if (bound_ > instance_.incumbent.cutoff() && !breaks_a_row_) solve_full_in<Wide>(tree);
  }

  template <class Whole>
  void solve_full_in(const TreeDecomposition& tree) {
    if (bucket_bytes(tree, sizeof(Whole)) > kMaxBytes) return;
    const FixedPoint<Whole> rounded(coefficients_);
    const auto x = eliminate_buckets<Whole>(tree, events_, rounded.whole, instance_.control);
    if (x) conclude(*x, rounded);
  }

  void solve_listed(const Elimination& elimination, const Constraints& rows) {
    const auto tree = JunctionTree::list(elimination, rows, kListedLimits.cost, instance_.control);
    if (!tree) return;
    if (!tree->is_feasible()) {
      bound_ = -kInfinity;
      return;
    }
    const FixedPoint<Wide> rounded(coefficients_);
    const auto messages = pass_messages(*tree, events_, rounded.whole, instance_.control);
    if (messages) conclude(best_point(*tree, *messages), rounded);
  }

  // No point earns more than `x` does at the rounded coefficients.
  template <class Whole>
  void conclude(Point x, const FixedPoint<Whole>& rounded) {
    for (int i = 0; i < events_.variables && instance_.has_rows(); ++i) {
      if (instance_.rows().fixed[i] != kFree) x[i] = instance_.rows().fixed[i];
    }
    double excess = 0;
    for (std::size_t t = 0; t < events_.size(); ++t) {
      if (events_.holds(t, x)) excess += rounded.real(rounded.whole[t]) - coefficients_[t];
    }
    Incumbent& incumbent = instance_.incumbent;
    incumbent.offer(x);
    breaks_a_row_ = !instance_.structure.constraints().holds(x);
    const bool is_proven = !breaks_a_row_ && incumbent.best() + excess <= incumbent.cutoff();
    const double bound = std::nextafter(instance_.objective.value(x), kInfinity) + 2 * excess;
    bound_ = is_proven ? -kInfinity : std::min(bound_, std::nextafter(bound, kInfinity));
  }

  const Instance& instance_;
  std::vector<std::int32_t> first_, second_;
  std::vector<std::uint8_t> differ_;
  std::vector<double> coefficients_;
  Events events_;
  double bound_ = kInfinity;
  bool breaks_a_row_ = false;
};

std::optional<Bid> bid(const Instance& instance, bool forced) {
  if (!forced && instance.variables() < (instance.has_rows() ? kFewWithRows : kFewWithoutRows)) {
    return {};
  }
  const Constraints& rows = rows_of(instance);
  const auto elimination = plan(instance, rows, forced ? kInfinity : affordable_work(instance));
  if (!elimination) return {};
  const double work = elimination->cost * work_a_state(rows);
  if (!forced && work <= opening_work(instance)) return Bid{Bid::Role::opening};
  return Bid{Bid::Role::rival, work / tuning::kFirstOdds, kNeverLeads};
}

double prove(const Instance& instance) {
  const bool is_forced = !instance.request.options.engine.empty();
  const double work = is_forced ? kInfinity : 1e9 * instance.control.remaining();
  const auto elimination = plan(instance, rows_of(instance), work);
  return elimination ? DynamicProgram(instance).solve(*elimination) : kInfinity;
}

}  // namespace

const Engine kDynamicProgram{"dynamic program", bid, in_one_turn<prove>};

double try_dynamic_program(const Instance& instance) {
  const double work = std::min(opening_work(instance), affordable_work(instance));
  const auto elimination = plan(instance, rows_of(instance), work);
  if (!elimination) return kInfinity;
  const Control::Timer timer(instance.control, kDynamicProgram.name);
  const double bound = DynamicProgram(instance).solve(*elimination);
  if (bound < kInfinity) {
    for (const char* side : {"point by", "bound by"}) {
      instance.control.note(side, kDynamicProgram.name);
    }
  }
  return bound;
}

}  // namespace pybqp
