// Column generation: the master mixes the points so far, and search adds better ones at its prices.
//
// The master is solved only to a share of the gap that search last saw. Its prices are then
// central, which steadies them, and a round needs few Newton steps. The exact solver is called
// when the master has converged and a harder search has found nothing, so usually once.
//
// Lübbecke and Desrosiers, "Selected topics in column generation", Operations Research 53 (2005).
#pragma once

#include <unordered_map>

#include "bound/column_generation/restricted_master.hpp"
#include "bound/sides/boundary_pricing.hpp"

namespace pybqp::bound {

class ColumnGeneration {
 public:
  // `start` must not be empty, and is about `estimate` below φ.
  ColumnGeneration(Task& task, const Mixture& start, double estimate);

  enum class End {
    closed,     // the two sides are within the tolerance
    converged,  // search finds no better point, and only the proof is missing
    too_large,  // a Newton step would cost more than was allowed
    stopped,    // by the control or the limit on rounds
    stalled,    // rounding keeps the two sides apart
  };

  // Runs rounds of search. `most_work` limits the multiplications of one Newton step.
  End converge(double most_work, Control& control);

  // Calls the exact solver at the converged prices. Returns `converged` if it has found better
  // points instead of a proof, so that `converge` must run again.
  End prove(Control& control);

  // The prices of the round that looked best.
  const DualEstimate& dual() const { return dual_; }

 private:
  struct Record {
    bool present = false;
    int idle = 0, returns = 0;
  };

  struct Pace {
    double target;  // the master's gap, as a share of the estimate
    double idle;    // the reduced cost at which a point is idle, likewise
    double growth;  // new points in a round, as a share of the master's
  };

  static Pace pace_for(const Model& model);
  double target() const;
  void reprice(double target, Control& control);
  void log_round(Control& control);
  std::vector<Point> starts(std::size_t count) const;
  std::vector<Point> starts_for_search() const;
  bool search(double effort, Control& control);
  bool confirm(Control& control);
  bool admit(Answer answer);
  bool admit(std::vector<Point> points);
  void retire_idle();
  void offer_without_idle();
  int batch() const;
  Record& record(const Point& x) { return records_[fingerprint(x)]; }

  Task& task_;
  RestrictedMaster master_;
  BoundaryPricing boundary_;
  Pace pace_;
  std::vector<double> r_;
  Point leader_;      // the best of the master's points at r
  double level_ = 0;  // its value
  DualEstimate dual_;
  double estimate_;     // of the gap, trusting search
  bool exact_ = false;  // whether the last search came with its own proof
  int proofs_ = 0;
  unsigned round_ = 0;
  std::unordered_map<std::size_t, Record> records_;  // by fingerprint
};

}  // namespace pybqp::bound
