// When a proof pauses to look for better points: briefly at first, and for longer as it draws on.
#pragma once

#include "solver/tree/exact_search.hpp"

namespace pybqp {

// `spent` is the work of the proof so far.
class Heuristic {
 public:
  virtual ~Heuristic() = default;

  // `root_work` is that of the engine whose turn it would be.
  virtual bool is_due(double spent, double root_work) const = 0;
  virtual void improve(double spent) = 0;

  // The work of the proof's next turn, in place of the usual.
  virtual double turn(double usual) const { return usual; }
};

// One that is never due, if the options allow no heuristics.
std::unique_ptr<Heuristic> heuristic_for(const Instance& instance);

}  // namespace pybqp
