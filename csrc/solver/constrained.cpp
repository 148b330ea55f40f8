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

namespace pybqp::constrained {
namespace {

constexpr int kMostGridSide = 52;
constexpr double kMostPlaneItems = 2000;
constexpr int kMostSimplexRows = 1500;
constexpr double kMostProducts = 4e6;  // of a row and a variable, in the semidefinite bound
constexpr double kFirstEffort = 0.06;
constexpr double kPresumedGap = 0.004;  // of the magnitude of the objective
constexpr double kSemidefiniteHandicap = 2.5;

// The trees that suit a problem, or the one that `Request::force` names.
class Proof {
 public:
  Proof(const Quadratic& objective, const System& system, const Request& request,
        Incumbent& incumbent, Control& control)
      : objective_(objective),
        system_(system),
        request_(request),
        incumbent_(incumbent),
        control_(control) {}

  // `bound` is one that is known already.
  double run(double bound);

 private:
  void enter_trees(Race& race);
  void enter_branching(Race& race, double root_work, auto relax) {
    race.enter(root_work, 1, [this, relax] {
      return std::make_unique<Branching>(system_, relax(), incumbent_, quiet_);
    });
  }

  const Quadratic& objective_;
  const System& system_;
  const Request& request_;
  Incumbent& incumbent_;
  Control& control_;
  Control quiet_{control_, kInfinity, control_.threads()};  // only the race knows the best bound
  const std::optional<Grid> grid_ = as_grid(system_);
  std::optional<Program> program_;
};

void Proof::enter_trees(Race& race) {
  const double n = system_.free.size(), pairs = objective_.pairs.size(), rows = system_.size();
  const Rule force = request_.force;
  const bool automatic = force == Rule::any, quadratic = automatic && pairs > 0;
  if (grid_ && (force == Rule::assignment || (quadratic && grid_->side <= kMostGridSide))) {
    return enter_branching(race, 100 * n * n,
                           [this] { return assignment_ascent(objective_, *grid_); });
  }
  const auto row = tightest_knapsack(system_);
  const bool planes = row && (force == Rule::planes || (quadratic && n <= kMostPlaneItems));
  if (planes) {
    enter_branching(race, 50 * n * n,
                    [this, row] { return upper_planes(objective_, system_, *row); });
  }
  const bool linear = automatic ? !planes || rows > 1 || pairs < 10 * n
                                : force == Rule::simplex || force == Rule::first_order;
  if (linear) {
    enter_branching(race, 200 * (system_.entries() + 10 * pairs), [this] {
      program_.emplace(objective_, system_);
      const bool small =
          program_->size() <= kMostSimplexRows && request_.force != Rule::first_order;
      return linear_relaxation(system_, *program_, (small ? dual_simplex : first_order)(*program_));
    });
  }
  if ((!planes && !linear) ||
      (automatic && n <= kMostDenseVariables && n * rows <= kMostProducts)) {
    race.enter(1000 * n * (n + 4 * rows), kSemidefiniteHandicap, [this] {
      return std::make_unique<SemidefiniteTree>(objective_, system_, request_, incumbent_, quiet_);
    });
  }
}

double Proof::run(double bound) {
  if (grid_ && objective_.pairs.empty() && request_.force == Rule::any) {
    bound = std::min(bound, linear_assignment(objective_, system_, *grid_, incumbent_, control_));
    if (bound <= incumbent_.cutoff()) return -kInfinity;
  }
  Race race(incumbent_, control_, bound, kPresumedGap * objective_.magnitude());
  enter_trees(race);
  if (!request_.heuristics) return race.run({});
  Request search = request_;
  search.effort *= kFirstEffort;
  return race.run([&] {
    const Point best = incumbent_.best_point();
    search.starts = std::span(&best, !best.empty());
    const double work = local_search(objective_, system_, search, incumbent_, control_);
    search.effort *= 2;
    ++search.salt;
    return work;
  });
}

}  // namespace
}  // namespace pybqp::constrained

namespace pybqp {

void search_constrained(const Quadratic& objective, const Constraints& constraints,
                        const Request& request, Incumbent& incumbent, Control& control) {
  const auto system = constrained::presolve(objective.size(), constraints);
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
  const auto system = constrained::presolve(objective.size(), constraints);
  if (!system) return -kInfinity;
  if (system->free.empty()) {
    incumbent.offer(Point(system->fixed.begin(), system->fixed.end()));
    return -kInfinity;
  }
  const Quadratic reduced = reduce(objective, *system);
  double bound = std::nextafter(reduced.ceiling(), kInfinity);
  if (const auto parts = split(reduced, *system); !parts.empty() && request.force == Rule::any) {
    if (request.heuristics) {
      local_search(reduced, *system, {.starts = {}, .effort = constrained::kFirstEffort}, incumbent,
                   control);
    }
    bound = solve_parts(parts, reduced.constant, constraints, *system, request, incumbent, control);
    if (bound <= incumbent.cutoff() || control.stopped()) return bound;
  }
  return constrained::Proof(reduced, *system, request, incumbent, control).run(bound);
}

}  // namespace pybqp
