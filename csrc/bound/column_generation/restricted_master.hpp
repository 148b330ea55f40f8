// The restricted master: the best mixture of a list of points, by an interior-point method.
//
// It maximises Σ G(p) + μ Σ log λ over the simplex, with the kinks of G rounded off by the same
// μ. The right side of Newton's system is the true gradient and the matrix is positive definite,
// so every step ascends, whatever the dual estimates in the matrix are worth. The step also gives
// prices r = slope - curvature Δp, on which the points tie far better than on the slope itself.
#pragma once

#include "bound/column_generation/columns.hpp"
#include "bound/sides/best_bounds.hpp"
#include "bound/sides/smoothing.hpp"

namespace pybqp::bound {

class RestrictedMaster {
 public:
  RestrictedMaster(const Model& model, const Mixture& start);

  const Columns& columns() const { return columns_; }

  // Gives the new points a share of the weight. `target` is that of the next `solve`.
  void add(std::vector<Point> points, double target);
  void keep(const std::vector<std::uint8_t>& which);

  // Steps until `gap() <= target`. False if rounding or the control stopped it before that.
  bool solve(double target, Control& control);

  Mixture mixture() const { return {columns_.points(), weights_}; }
  std::span<const double> weights() const { return weights_; }
  Chances chances() const;

  // After `solve`: a price for each term that varies, how far each point is below the best at
  // these prices, and the distance between the two sides as if there were no other points.
  std::span<const double> prices() const { return prices_; }
  std::span<const double> reduced_costs() const { return reduced_costs_; }
  double gap() const { return gap_; }

 private:
  struct Trial {
    std::vector<double> weights, away, excess;
    double gain;
  };

  Laws::Chance chance(std::size_t t, double away) const {
    return columns_.in_reference(t) ? Laws::Chance{1 - away, away} : Laws::Chance{away, 1 - away};
  }
  double sign(std::size_t t) const { return columns_.in_reference(t) ? -1 : 1; }

  void refresh();
  double barrier_for(double gap) const;
  bool factor(Control& control);
  double find_direction(Control& control);
  Trial attempt(std::vector<double> weights) const;
  double advance(double ascent);
  void accept(Trial trial);
  void measure();
  void value_terms();

  const Laws& laws_;
  Columns columns_;
  Smoothing smoothing_;
  std::vector<double> means_;
  std::vector<std::int32_t> rows_;  // the random terms that vary
  double barrier_ = 0, gap_ = kInfinity, noise_ = 0;
  double share_ = 1;  // of the weight that the last new points got

  // An entry a point. `slacks_` estimates μ / λ.
  std::vector<double> weights_, slacks_, direction_, reduced_costs_;
  // An entry a term. `away_` is B λ, and `excess_` the smoothed excess there.
  std::vector<double> away_, excess_, slopes_, curvatures_, moves_, prices_;
  std::vector<double> scale_, matrix_, factor_;
};

}  // namespace pybqp::bound
