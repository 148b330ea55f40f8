// The state that every local search shares: a point, with its value, gains and row activities.
#pragma once

#include <unordered_set>

#include "model/incumbent.hpp"
#include "presolve/rows.hpp"
#include "support/random.hpp"

namespace pybqp {

class SearchState {
 public:
  SearchState(const Quadratic& objective, const PresolvedRows& system, Incumbent& incumbent,
              Control& control, std::uint64_t seed);

  const PresolvedRows& system() const { return system_; }
  const Point& x() const { return x_; }
  double value() const { return value_; }
  double activity(int r) const { return activity_[r]; }
  const std::vector<int>& violated() const { return violated_; }
  bool feasible() const { return violated_.empty(); }
  Random& random() { return random_; }

  // The best feasible value noted since `start`.
  double record() const { return record_; }

  // The change in x_j, and in the value, if j is flipped.
  double direction(int j) const { return 1 - 2 * x_[j]; }
  double gain(int j) const { return direction(j) * field_[j]; }

  // The weight of x_i x_j.
  double pair(int i, int j) const {
    return dense_.empty() ? sparse_pair(i, j) : dense_[i * x_.size() + j];
  }

  void start(const Point& x);
  void flip(int j);

  // Call at a local optimum. Offers it if it is new and of interest, and keeps it if it is the
  // record. On a large problem offers are spaced so that they take a bounded share of the work.
  void note();

  // Whether `note` would have any use for a feasible point of this value.
  bool wants(double value) const { return value > std::min(record_, incumbent_.entry()); }

  // Ends a walk: returns to its record and offers that.
  void finish();

  // Work is counted in coefficients read.
  void charge(std::int64_t work) { work_ += work; }
  std::int64_t work() const { return work_; }
  bool stopped();

 private:
  double sparse_pair(int i, int j) const;
  void shift_row(int r, double change);
  void offer();

  const Quadratic& objective_;
  const PresolvedRows& system_;
  Incumbent& incumbent_;
  Control& control_;
  Random random_;
  std::optional<Adjacency> links_;
  std::vector<double> dense_;  // in place of the links, if there are enough pairs

  Point x_;
  std::vector<double> field_, activity_;
  std::vector<int> violated_, place_;  // place_[r] is the position of r in violated_, or -1
  double value_ = 0, record_ = -kInfinity;
  std::vector<int> moved_;  // the variables flipped since the record
  Point at_record_;         // for those, 1 + their value at the record; 0 for the others

  std::uint64_t key_ = 0;
  std::unordered_set<std::uint64_t> offered_;
  std::int64_t work_ = 0, next_offer_ = 0, next_check_ = 0;
  bool stopped_ = false;
};

}  // namespace pybqp
