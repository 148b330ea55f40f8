// How much work a binary tree has left, by Knuth's (1975) random probes.
//
// A probe starts at one of the N open nodes and follows random children to a leaf. Its node at
// depth d stands for N 2^d others, so the work weighted in that way is an unbiased estimate. A
// proof must visit those nodes anyway.
#pragma once

#include <algorithm>

namespace pybqp {

class Forecast {
 public:
  // A probe is cut short once it has shown that `hopeless` work is left, or has itself cost `dear`.
  Forecast(double hopeless, double dear) : hopeless_(hopeless), dear_(dear) {}

  bool is_probing() const { return stands_for_ > 0; }
  // Whether it rests on few probes, and more would be cheap.
  bool is_sketchy() const { return probes_ < kFew && work_on_probes_ < dear_ / 2; }
  int probes() const { return probes_; }
  double work_on_probes() const { return work_on_probes_; }
  double work_left() const { return left_; }

  void start_probe(double open_nodes) { stands_for_ = open_nodes, sample_ = cost_ = 0; }

  // Takes in the work of the probe's node. Returns whether the probe goes on to a child.
  bool step(double work, bool has_children) {
    sample_ += stands_for_ * work, cost_ += work, work_on_probes_ += work;
    stands_for_ *= 2;
    if (has_children && sample_ < hopeless_ && cost_ < dear_) return true;
    const double sample = has_children ? hopeless_ : std::min(sample_, hopeless_);
    left_ += (sample - left_) / std::min(++probes_, kMemory);
    stands_for_ = 0;
    return false;
  }

  // Takes in work towards the proof.
  void advance(double work) { left_ = std::max(left_ - work, 0.0); }

 private:
  static constexpr int kFew = 6;
  static constexpr int kMemory = 12;  // probes; later ones know more of the tree

  double hopeless_, dear_;
  double stands_for_ = 0, sample_ = 0, cost_ = 0;
  double left_ = 0, work_on_probes_ = 0;
  int probes_ = 0;
};

}  // namespace pybqp
