// Dynamic programming over the listed states of a junction tree (Bertelè and Brioschi, 1972). A
// term counts in the first bag that holds its variables.
#pragma once

#include "presolve/junction_tree.hpp"
#include "solver/treewidth/fixed_point.hpp"

namespace pybqp::treewidth {

// By bag and group, end to end.
struct Messages {
  std::vector<std::size_t> start;  // by bag
  std::vector<Wide> value;  // the most that the subtree earns, less that of the bag's best group
  std::vector<int> choice;  // the state that earns it
};

// The tree must be feasible. Nothing after a stop.
std::optional<Messages> pass_messages(const JunctionTree& tree, const Events& events,
                                      std::span<const Wide> coefficients, Control& control);

Point best_point(const JunctionTree& tree, const Messages& messages);

}  // namespace pybqp::treewidth
