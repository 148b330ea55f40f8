// An order in which to eliminate the variables, in the graph where each pair is an edge and each
// row a clique. Eliminating a variable joins its neighbours, and with them it makes a bag.
#pragma once

#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "model/constraints.hpp"
#include "support/control.hpp"

namespace pybqp {

inline constexpr int kMaxBag = 127;  // variables, so that a state of them fits in 128 bits

using Edge = std::pair<int, int>;  // loops and repeats do no harm
std::vector<Edge> edges_of(const Events& events);

// The least and the most that a row's activity can be.
std::pair<double, double> range_of(const Constraints::Row& row);

// Whether the row rules out any point. One that does not is no clique.
bool binds(const Constraints::Row& row);

// What an order may cost. That is the states of all its bags, as estimated from above, and for a
// factorisation the cubes of those of its separators too.
struct OrderLimits {
  double cost, states_in_a_bag;
  bool is_factored = false;
};

struct Elimination {
  std::vector<int> order;
  std::vector<std::size_t> start = {0};
  std::vector<int> neighbours;
  double cost = 0, largest = 0;  // the latter in states of a bag

  // Those that the variable of this step still had.
  std::span<const int> neighbours_at(int step) const {
    return {neighbours.data() + start[step], start[step + 1] - start[step]};
  }
};

// The cheapest of three greedy orders: least degree, least fill (Bodlaender and Koster, 2010), and
// a sweep from one end, which finds the width of a grid. Nothing if each passes a limit, or after
// a stop.
std::optional<Elimination> eliminate(int variables, std::span<const Edge> edges,
                                     const Constraints& rows, OrderLimits limits, Control& control);

}  // namespace pybqp
