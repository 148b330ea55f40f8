// The heaviest independent set of a conflict graph, by branch and bound on covers with cliques.
#pragma once

#include "solver/tree/exact_search.hpp"

namespace pybqp {

extern const Engine kCliqueTree;

}  // namespace pybqp
