// Maximises Σ G over a compact program, by the predictor-corrector method of Mehrotra (1992).
//
// A kink of G is a hinge with two variables of its own, as `Smoothing` describes, and they are
// eliminated term by term. The curved part of a tail enters by its secant to the last price.
#pragma once

#include "bound/compact/newton.hpp"
#include "bound/sides/smoothing.hpp"

namespace pybqp::bound::compact {

class InteriorPoint {
 public:
  // The arguments must outlive it.
  InteriorPoint(const Laws& laws, const Analysis& analysis);

  // False after a stop, or if it can go no further.
  bool step(Control& control);

  int steps() const { return steps_; }

  // About how far the iterate's value is from the bound of its multipliers, and from the rows.
  double duality_gap() const { return complementarity_ + misfit_; }
  double infeasibility() const { return infeasibility_; }

  std::span<const double> z() const { return std::span(primal_).first(columns_); }
  std::span<const double> y() const { return y_; }

  // A price for each term, and a bound on β(r) over the program that holds in spite of rounding.
  // Terms without a column count as 0.
  struct Prices {
    std::vector<double> r;
    double most;
  };
  Prices prices() const;

 private:
  struct Term {
    std::int32_t index, column, cap;  // `cap` is the place of 1 - z among the pairs
    Laws::Chance chance;
    Smoothing::Line line;  // of the part without hinges
    double estimate;       // of that part's slope
  };
  struct Hinge {
    std::int32_t term;  // in `terms_`
    bool above;
    Laws::Chance kink;
    double past, curvature;
  };

  Laws::Chance at(const Term& term) const { return {primal_[term.column], primal_[term.cap]}; }
  void collect_terms();
  void start();
  void linearise();
  void find_direction(bool is_final);
  double longest_step() const;
  void move(double length);

  const Laws& laws_;
  const Program& program_;
  const linalg::Sparse& by_row_;
  const int columns_;
  Smoothing smoothing_;
  NewtonSystem system_;
  std::vector<Term> terms_;  // the random ones
  std::vector<Hinge> hinges_;
  std::vector<std::int32_t> capped_, inequalities_;
  std::vector<double> fixed_slope_;

  // The complementary pairs: each z, 1 - z of the capped columns, the slacks, and u and v of each
  // hinge. A step aims at primal × dual = target.
  std::size_t first_slack_, first_hinge_;
  std::vector<double> primal_, dual_, primal_step_, dual_step_, target_;

  std::vector<double> y_, dy_, w_, e_, gradient_, residual_, dual_side_, primal_side_;
  double complementarity_ = 0, misfit_ = 0, infeasibility_ = 0, last_gap_ = 0;
  int steps_ = 0;
};

}  // namespace pybqp::bound::compact
