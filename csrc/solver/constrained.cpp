#include "solver/constrained.hpp"

#include "solver/assignment/dual_ascent.hpp"
#include "solver/closure.hpp"
#include "solver/decomposition.hpp"
#include "solver/heuristics/local_search.hpp"
#include "solver/knapsack/upper_planes.hpp"
#include "solver/lp/relaxation.hpp"
#include "solver/portfolio.hpp"
#include "solver/sdp/tree.hpp"
#include "solver/tree/branching.hpp"

namespace pybqp {
namespace {

constexpr int kMaxAssignmentSide = 52;
constexpr double kMaxPlaneItems = 2000;
constexpr int kMaxSimplexRows = 1500;
constexpr double kMaxProducts = 4e6;  // of a row and a variable, in the semidefinite bound
constexpr double kFirstEffort = 0.06;
constexpr double kPresumedGap = 0.004;  // of the magnitude of the objective
constexpr double kSemidefiniteHandicap = 2.5;

// The trees that suit a problem, or the one that `Request::force` names.
class Proof {
 public:
  Proof(const Quadratic& objective, const PresolvedRows& system, const Request& request,
        Incumbent& incumbent, Control& control)
      : objective_(objective),
        system_(system),
        request_(request),
        incumbent_(incumbent),
        control_(control) {}

  // `bound` is one that is known already.
  double run(double bound);

 private:
  void enter_trees(Portfolio& portfolio);
  void enter_branching(Portfolio& portfolio, double root_work, auto relax) {
    portfolio.enter(root_work, 1, [this, relax] {
      return std::make_unique<Branching>(system_, relax(), incumbent_, quiet_);
    });
  }

  const Quadratic& objective_;
  const PresolvedRows& system_;
  const Request& request_;
  Incumbent& incumbent_;
  Control& control_;
  Control quiet_{control_, kInfinity,
                 control_.threads()};  // only the portfolio knows the best bound
  const std::optional<Assignment> table_ = as_assignment(system_);
  std::optional<LinearProgram> program_;
};

void Proof::enter_trees(Portfolio& portfolio) {
  const double n = system_.free.size(), pairs = objective_.pairs.size(), rows = system_.size();
  const Rule force = request_.force;
  const bool automatic = force == Rule::any, quadratic = automatic && pairs > 0;
  if (table_ && (force == Rule::assignment || (quadratic && table_->side <= kMaxAssignmentSide))) {
    return enter_branching(portfolio, 100 * n * n,
                           [this] { return assignment_ascent(objective_, *table_); });
  }
  const auto row = tightest_knapsack(system_);
  const bool planes = row && (force == Rule::planes || (quadratic && n <= kMaxPlaneItems));
  if (planes) {
    enter_branching(portfolio, 50 * n * n,
                    [this, row] { return upper_planes(objective_, system_, *row); });
  }
  const bool linear = automatic ? !planes || rows > 1 || pairs < 10 * n
                                : force == Rule::simplex || force == Rule::pdhg;
  if (linear) {
    enter_branching(portfolio, 200 * (system_.entries() + 10 * pairs), [this] {
      program_.emplace(objective_, system_);
      const bool small = program_->size() <= kMaxSimplexRows && request_.force != Rule::pdhg;
      return linear_relaxation(system_, *program_, (small ? dual_simplex : pdhg)(*program_));
    });
  }
  if ((!planes && !linear) || (automatic && n <= kMaxDenseVariables && n * rows <= kMaxProducts)) {
    portfolio.enter(1000 * n * (n + 4 * rows), kSemidefiniteHandicap, [this] {
      return std::make_unique<SemidefiniteTree>(objective_, system_, request_, incumbent_, quiet_);
    });
  }
}

double Proof::run(double bound) {
  if (table_ && objective_.pairs.empty() && request_.force == Rule::any) {
    bound = std::min(bound, linear_assignment(objective_, system_, *table_, incumbent_, control_));
    if (bound <= incumbent_.cutoff()) return -kInfinity;
  }
  Portfolio portfolio(incumbent_, control_, bound, kPresumedGap * objective_.magnitude());
  enter_trees(portfolio);
  if (!request_.heuristics) return portfolio.run({});
  Request search = request_;
  search.effort *= kFirstEffort;
  return portfolio.run([&] {
    const Point best = incumbent_.best_point();
    search.starts = std::span(&best, !best.empty());
    const double work = local_search(objective_, system_, search, incumbent_, control_);
    search.effort *= 2;
    ++search.salt;
    return work;
  });
}

}  // namespace

void search_constrained(const Quadratic& objective, const Constraints& constraints,
                        const Request& request, Incumbent& incumbent, Control& control) {
  const auto system = presolve(objective.size(), constraints);
  if (!system) return;
  if (is_closure_problem(objective, constraints)) {
    solve_closure(objective, constraints, incumbent, control);
  }
  local_search(reduce(objective, *system), *system, request, incumbent, control);
}

double solve_constrained(const Quadratic& objective, const Constraints& constraints,
                         const Request& request, Incumbent& incumbent, Control& control) {
  if (request.force == Rule::any && is_closure_problem(objective, constraints)) {
    return solve_closure(objective, constraints, incumbent, control);
  }
  const auto system = presolve(objective.size(), constraints);
  if (!system) return -kInfinity;
  if (system->free.empty()) {
    incumbent.offer(Point(system->fixed.begin(), system->fixed.end()));
    return -kInfinity;
  }
  const Quadratic reduced = reduce(objective, *system);
  double bound = std::nextafter(reduced.ceiling(), kInfinity);
  if (const auto parts = split(reduced, *system); !parts.empty() && request.force == Rule::any) {
    if (request.heuristics) {
      local_search(reduced, *system, {.starts = {}, .effort = kFirstEffort}, incumbent, control);
    }
    bound = solve_parts(parts, reduced.constant, constraints, *system, request, incumbent, control);
    if (bound <= incumbent.cutoff() || control.stopped()) return bound;
  }
  return Proof(reduced, *system, request, incumbent, control).run(bound);
}

}  // namespace pybqp
