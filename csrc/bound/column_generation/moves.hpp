// In a sparse problem the points that search finds are mostly sums of the same few moves.
//
// The variables on which two points differ fall into groups that share no term, and the gains of
// the groups add up. Each group that gains is a direction of its own for the master, and a point
// with no such group that is new would only make the master larger.
#pragma once

#include <span>
#include <vector>

#include "model/model.hpp"

namespace pybqp::bound {

// The feasible points that gain more than `margin` at r by one group of the changes from `base` to
// one of `points`, and those of `points` that brought a new group or could not be split.
std::vector<Point> distinct_moves(const Model& model, std::span<const double> r, const Point& base,
                                  std::vector<Point> points, double margin);

}  // namespace pybqp::bound
