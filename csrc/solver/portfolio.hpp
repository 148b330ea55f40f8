// Shares the work of one proof among the engines that suit it, by how far each has come.
//
// All have one incumbent, and the first to finish ends the proof. A heuristic takes turns between
// theirs. Work is counted and not timed, so that one seed gives one result.
#pragma once

#include "solver/tree/exact_search.hpp"

namespace pybqp {

// `bound` is one that is known already. Returns a bound on the points left unsearched: minus
// infinity once the proof is complete.
double run_portfolio(const Instance& instance, double bound);

}  // namespace pybqp
