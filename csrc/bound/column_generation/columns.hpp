// The events of a list of points, as a 0/1 matrix B of their differences from a reference point.
//
// With the heaviest point of a mixture as the reference, (B λ)_t is the smaller of a term's two
// probabilities, or not much larger, so both keep their digits however thin a tail is.
#pragma once

#include <span>
#include <vector>

#include "model/events.hpp"
#include "support/control.hpp"

namespace pybqp::bound {

class Columns {
 public:
  explicit Columns(const Events& events) : events_(events) {}

  int size() const { return static_cast<int>(points_.size()); }
  const std::vector<Point>& points() const { return points_; }
  int reference() const { return reference_; }
  bool in_reference(std::size_t t) const { return base_[t]; }

  // Whether the event of a term differs between two of the points.
  bool varies(std::size_t t) const { return counts_[t] > 0; }

  void add(Point x);                                  // the first is the reference
  void keep(const std::vector<std::uint8_t>& which);  // must include the reference
  void refer_to(int k);

  // B λ with an entry a term, and B' v with an entry a point.
  void times(std::span<const double> weights, std::vector<double>& result) const;
  void transposed_times(std::span<const double> values, std::vector<double>& result) const;

  // The lower triangle of S B' D B S for the diagonals S = `scale` and D = `curvature`.
  // False if the control stopped it.
  bool gram(std::span<const double> curvature, std::span<const double> scale,
            std::vector<double>& result, Control& control);

  // About the multiplications in one `gram` and its Cholesky factor, at the speed of BLAS.
  double newton_work() const;
  static double least_newton_work(double points, double terms);

 private:
  std::vector<std::int32_t> differences(const Point& x);
  double sparse_work() const;
  double dense_work() const;
  bool dense_gram(std::span<const double> curvature, std::span<const double> scale,
                  std::vector<double>& result, Control& control);
  bool sparse_gram(std::span<const double> curvature, std::span<const double> scale,
                   std::vector<double>& result, Control& control) const;

  const Events& events_;
  std::vector<Point> points_;
  std::vector<std::vector<std::int32_t>> terms_;  // of each column, ascending
  std::vector<std::uint8_t> base_;
  std::vector<int> counts_;
  std::vector<double> panel_;
  int reference_ = 0;
};

}  // namespace pybqp::bound
