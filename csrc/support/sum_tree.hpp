// A total of terms that keep changing. A running sum would keep the rounding of every value that a
// term has ever had, so each change is added up afresh along one path of a binary tree.
#pragma once

#include <vector>

#include "support/numeric.hpp"

namespace pybqp {

class SumTree {
 public:
  SumTree(std::size_t terms, double constant) : leaves_(terms + 1), nodes_(2 * leaves_) {
    set(terms, constant);
  }

  void set(std::size_t term, double value) {
    std::size_t node = leaves_ + term;
    nodes_[node] = value;
    while ((node /= 2) > 0) (nodes_[node] = nodes_[2 * node]) += nodes_[2 * node + 1];
  }

  double value() const { return nodes_[1].value(); }

 private:
  std::size_t leaves_;
  std::vector<Sum> nodes_;
};

}  // namespace pybqp
