// The lower side: K points of equal weight, which move by exact steps on subgraphs.
//
// As in `EqualWeightAscent`, each point sees the prices that the others leave. Here `kLanes` points
// look for their best flips at once. Those fall into groups that share no term, and each group is
// taken if it still gains when its turn comes, so several threads can work on one population.
#pragma once

#include <deque>
#include <mutex>

#include "bound/cycles/subgraph.hpp"
#include "bound/sides/best_bounds.hpp"
#include "support/control.hpp"

namespace pybqp::bound::cycles {

using Batches = std::deque<Bits>;

Mixture mixture_of(const Batches& batches);

// Every call is safe from several threads.
class Population {
 public:
  // `unit` is the size of a usual coefficient.
  Population(const Model& model, const Graph& graph, double unit, Batches start);

  // Lets `count` batches move, within one subgraph.
  void improve(int count, int width, Random& random, Control& control);

  void split();  // doubles K

  struct State {
    Batches batches;
    Chances chances;
    std::vector<double> prices;  // the mean of those that the points see
    int varying;                 // random terms whose event holds in some points only
    double grain;                // Σ |G''| / K² over those: about what a larger K can gain
    double sweeps;               // how often each point has had its turn
  };
  State state() const;

 private:
  // Flips of one point that hang together, and the terms whose event they change.
  struct Moves {
    struct End {
      int lane;
      std::size_t variables, terms;
    };
    std::vector<End> ends;
    std::vector<int> variables;
    std::vector<std::pair<int, bool>> terms;  // with whether the event begins to hold
  };
  struct Price {
    float up, down;  // K times what one more point with the event gains, and one less loses
  };

  float chord(std::size_t t, int count) const;
  void price_all();
  void weigh(const Bits& x, std::span<const Price> prices, float* own, float* pair) const;
  void group(const Bits& x, const Bits& flips, Moves& moves) const;
  void take(const Moves& moves, Bits& x);

  const Model& model_;
  const Graph& graph_;
  const double unit_;
  mutable std::mutex mutex_;
  Batches batches_;
  std::deque<std::size_t> waiting_;  // the batches that no thread holds
  std::int64_t moved_ = 0;
  std::vector<int> counts_;
  std::vector<Price> prices_;
};

}  // namespace pybqp::bound::cycles
