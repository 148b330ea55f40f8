// Local searches. Each moves the state on from where it stands and notes the local optima.
#pragma once

#include "presolve/assignment.hpp"
#include "solver/heuristics/search_state.hpp"

namespace pybqp {

// Tabu search by flips and swaps, for a few rows. May start outside the feasible set.
void swap_search(SearchState& state, std::int64_t steps);

// The same for one row and few variables, by any two flips.
void pair_search(SearchState& state, std::int64_t steps);

// Tabu search by exchanges, from an assignment. The objective must have no pairs that clash.
void exchange_search(SearchState& state, const Assignment& table, std::int64_t steps);

// Annealing for any rows, from a feasible point: each move is a flip and the chain of flips that
// repairs the rows again. `heat` is the first temperature, relative to the typical loss of a move.
void ejection_chain(SearchState& state, std::int64_t work, double heat);

// Flips variables until every row holds, or the work is spent. Returns whether they hold.
bool repair(SearchState& state, std::int64_t work);

}  // namespace pybqp
