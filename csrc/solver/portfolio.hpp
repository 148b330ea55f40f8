// Shares the work among several ways to the same proof, by how far each has come.
#pragma once

#include <functional>
#include <memory>

#include "model/incumbent.hpp"

namespace pybqp {

// All have one incumbent, and the first to finish ends the portfolio. Work is counted, in units of
// about a nanosecond, and not timed, so that one seed gives one result.
class Portfolio {
 public:
  // `bound` is one that is known already. A tree that has not begun is presumed to leave `gap`.
  Portfolio(Incumbent& incumbent, Control& control, double bound, double gap)
      : incumbent_(incumbent), control_(control), bound_(bound), presumed_gap_(gap) {}

  // Enters a tree, which `make` returns by pointer when its first turn comes. `root_work` is what
  // its root is expected to take. Its gap counts `handicap` times: more if its nodes are dear.
  void enter(double root_work, double handicap, auto make) {
    using Tree = typename decltype(make())::element_type;
    auto run = [make, tree = std::shared_ptr<Tree>()](double work) mutable {
      if (!tree) tree = make();
      tree->run(work);
      return tree->open();
    };
    entrants_.push_back({std::move(run), root_work, handicap});
  }

  // `search`, if any, looks for better points, twice as hard at each call, and returns its work.
  // Returns a bound on the points left unsearched: minus infinity once the proof is complete.
  double run(const std::function<double()>& search);

 private:
  struct Entrant {
    std::function<double(double)> run;
    double root_work, handicap;
    double spent = 0, open = kInfinity;
  };

  double gap(const Entrant& entrant) const;
  double due(const Entrant& entrant) const;

  Incumbent& incumbent_;
  Control& control_;
  double bound_, presumed_gap_;
  std::vector<Entrant> entrants_;
};

}  // namespace pybqp
