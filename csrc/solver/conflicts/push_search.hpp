// Tabu search over independent sets. A move pushes one vertex in, and its neighbours out (Zhou, Hao
// and Goëffon 2017).
#pragma once

#include "solver/conflicts/graph.hpp"
#include "support/random.hpp"

namespace pybqp::conflicts {

class PushSearch {
 public:
  PushSearch(const Graph& graph, std::uint64_t seed);

  // Goes on from where it was, for about this many nanoseconds.
  void run(double work, Incumbent& incumbent, Control& control);

 private:
  int best_move();
  void push(int v);
  void flip(int v);

  const Graph& graph_;
  Random random_;
  std::vector<Weight> gain_;           // a vertex's weight, less that of its neighbours in the set
  std::vector<std::int64_t> free_at_;  // the step from which it may enter
  std::vector<int> ties_;
  Weight total_ = 0, best_ = 0;
  std::int64_t step_ = 0;
  double work_ = 0;
};

}  // namespace pybqp::conflicts
