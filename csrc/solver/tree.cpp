#include "solver/tree.hpp"

namespace pybqp {

double semidefinite_tree(const Quadratic& objective, const Constraints&, const Request&,
                         Incumbent& incumbent, Control& control) {
  Point x(objective.size());
  for (std::uint64_t count = 1;; ++count) {
    incumbent.offer(x);
    if (count % 1024 == 0 && control.stopped()) return objective.ceiling();
    int i = 0;
    for (; i < objective.size() && x[i]; ++i) x[i] = 0;
    if (i == objective.size()) return -kInfinity;
    x[i] = 1;
  }
}

}  // namespace pybqp
