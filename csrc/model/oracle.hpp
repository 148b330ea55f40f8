// The one interface between the methods that bound φ and the solvers of the deterministic problem.
// Everything maximises.
#pragma once

#include <span>
#include <vector>

#include "model/events.hpp"
#include "support/control.hpp"
#include "support/numeric.hpp"

namespace pybqp {

// One way to a proof. Tests force each in turn, so that they reach it on small problems.
enum class Rule {
  any,
  // Without constraints.
  reduce,
  subsets,
  blocks,
  // With constraints. One that does not apply gives way to the semidefinite tree.
  assignment,
  planes,
  simplex,
  pdhg,
  // The semidefinite tree: as it comes, or with one of its kernels,
  tree,
  portable,
  avx2,
  // or settling its subproblems by one means alone:
  plain,       // the bound without cuts
  dive,        // the same, depth first
  cuts,        // the bound with cuts
  folded,      // enumeration with the cuts in its matrix
  bound_only,  // enumeration within part of the radius
};

struct Request {
  // Points at or below this value are of no interest: proving that none is above it is an answer.
  double floor = -kInfinity;
  // The proof may stop once upper - best <= max(absolute_gap, relative_gap * |best|).
  double absolute_gap = 0, relative_gap = 0;
  // Feasible points to start from.
  std::span<const Point> starts;
  // How many distinct points to return at most. Beyond the best, only those above `floor`.
  int keep = 1;
  // Scales the work of `search`; 1 is a few flips per variable from each start.
  double effort = 1;
  // Whether `solve` may look for good points heuristically before and during its proof.
  bool heuristics = true;
  // Varies the random choices from one call to the next.
  std::uint64_t salt = 0;
  Rule force = Rule::any;
};

struct Found {
  Point x;
  double value;
};

struct Answer {
  std::vector<Found> found;  // feasible and distinct, best first; may be empty
  // No feasible point is better, at any stop. Minus infinity proves that none is feasible.
  double upper = kInfinity;
  Status status = Status::optimal;  // `optimal` if the request was met
};

// Maximises the sum of coefficients[t] e_t(x) over a feasible set. Both calls return within a
// fraction of a second of `control.stopped()`.
class Oracle {
 public:
  virtual ~Oracle() = default;

  // Good points, quickly. `upper` is valid, but tight only if the set is easy to optimise over.
  virtual Answer search(std::span<const double> coefficients, const Request& request,
                        Control& control) = 0;

  // The best points, with a proof. Under a time limit, the least `upper` that the time allows.
  virtual Answer solve(std::span<const double> coefficients, const Request& request,
                       Control& control) = 0;
};

}  // namespace pybqp
