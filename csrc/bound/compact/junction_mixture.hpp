// A Markov chain down a junction tree: each bag draws a state that agrees with its parent's.
#pragma once

#include "bound/compact/hull.hpp"
#include "presolve/junction_tree.hpp"

namespace pybqp::bound::compact {

// Where each bag's states begin when all stand end to end, and their total at the end.
std::vector<int> state_offsets(const JunctionTree& tree);

// `weights` has an entry for each state, in that order. Only their ratios within each group count,
// so the bags need not agree. The tree must have dropped its unreachable states; it and the arrays
// of the events outlive the mixture.
std::unique_ptr<CompactMixture> junction_mixture(const JunctionTree& tree, const Events& events,
                                                 std::vector<double> weights);

}  // namespace pybqp::bound::compact
