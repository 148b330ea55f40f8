// The one interface between the methods that bound φ and the solvers of the deterministic problem.
// Everything maximises.
#pragma once

#include <span>
#include <vector>

#include "model/events.hpp"
#include "model/options.hpp"
#include "support/control.hpp"
#include "support/numeric.hpp"

namespace pybqp {

class Structure;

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
  // Varies the random choices from one call to the next.
  std::uint64_t salt = 0;
  Options options = {};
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
  struct Abilities {
    bool has_cheap_search = false;  // `search` costs far less than `solve`, and returns many points
    bool is_thread_safe = false;    // several threads may call it at once
  };

  virtual ~Oracle() = default;

  virtual Abilities abilities() const { return {}; }

  // Null unless the feasible set is just what the model's rows say.
  virtual const Structure* structure() const { return nullptr; }

  // Good points, quickly. `upper` is valid, but tight only if the set is easy to optimise over.
  virtual Answer search(std::span<const double> coefficients, const Request& request,
                        Control& control) = 0;

  // The best points, with a proof. Under a time limit, the least `upper` that the time allows.
  virtual Answer solve(std::span<const double> coefficients, const Request& request,
                       Control& control) = 0;
};

}  // namespace pybqp
