// The best move over a large subgraph of small treewidth, by dynamic programming.
//
// Hamze and de Freitas, "From fields to trees", Uncertainty in Artificial Intelligence (2004);
// Selby, "Efficient subgraph-based sampling of Ising-type models with frustration" (2014).
#pragma once

#include "model/quadratic.hpp"
#include "support/control.hpp"
#include "support/random.hpp"

namespace pybqp {

struct SubgraphMove {
  double gain = 0, work = 0;  // the latter in units of about a nanosecond
  bool is_whole = false;      // no variable was left out, so the point is now optimal
};

// Draws a subgraph, and gives its variables their best values while the others keep theirs. Ties
// fall at random. After a stop the point is left as it was.
SubgraphMove move_over_subgraph(const Quadratic& objective, const Adjacency& links, Point& x,
                                Random& random, Control& control);

}  // namespace pybqp
