// Terms whose event has had one value on every point so far.
//
// The slope there is an end of the support, which may be infinite. Such a term is priced just far
// enough out for its penalty to fit a budget, so that search finds the other value if it is worth
// having. If the price outgrows all the others and still draws no point, the event is probably
// constant: that is proven apart, and the solver never sees the price.
#pragma once

#include "bound/sides/task.hpp"
#include "presolve/structure.hpp"

namespace pybqp::bound {

// What propagation of the rows shows about each event.
std::vector<Occurs> propagate_events(const Events& events, const Structure& structure,
                                     Control& control);

// Enters in the bounds the events that it shows to be constant.
void fix_constant_events(Task& task, Control& control);

class BoundaryPricing {
 public:
  explicit BoundaryPricing(Task& task);

  // Sets r for the random terms whose chance is 0 or 1, at a total penalty of about `budget`.
  void price(const Chances& chance, double budget, std::vector<double>& r);

  // Whether some of the last prices were far above the rest.
  bool has_outliers() const { return !outliers_.empty(); }

  // Points on which an outlier has its other value. If it proves that there is none, it fixes
  // them all. `seen` is a point of the mixture.
  std::vector<Point> resolve(const Point& seen, int keep, Control& control);

 private:
  Task& task_;
  double magnitude_ = 0, largest_ = 0;  // sum and maximum of the terms' sizes
  std::vector<double> depth_;           // the tail probability at which each was last priced
  std::vector<std::size_t> outliers_;
};

}  // namespace pybqp::bound
