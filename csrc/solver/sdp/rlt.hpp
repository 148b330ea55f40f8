// Linear rows in the relaxation, through their products.
//
// A side of a row reads (a's) s_0 >= 0 for some vector a. So (a's)(s_0 ± s_i) >= 0 for every spin,
// and the two sides of one row have a product that is not negative. For an equality a's = 0, and
// its product with anything vanishes.
//
// Sherali and Adams, "A hierarchy of relaxations between the continuous and convex hull
// representations for zero-one programming problems", SIAM Journal on Discrete Mathematics 3
// (1990).
#pragma once

#include "solver/sdp/lagrangian.hpp"
#include "solver/sdp/lbfgs.hpp"
#include "solver/sdp/spin_form.hpp"

namespace pybqp::sdp {

class RltConstraints {
 public:
  // The multipliers of one side: for each spin in turn, those of s_0 + s_i and s_0 - s_i.
  // An equality has one of either sign, in the first place. Spin 0 has the secant's in the second.
  struct Multipliers {
    int key;  // four times the row's id, plus 1 for the upper side or 2 for an equality
    std::vector<float> values;
  };

  // `start` holds multipliers for this form's spins, in order of their keys, and may lack some.
  RltConstraints(const SpinForm& form, std::vector<Multipliers> start, const Blas& blas);

  int count() const { return static_cast<int>(sides_.size()); }
  const std::vector<Multipliers>& multipliers() const { return multipliers_; }

  // Adds half the penalty's gradient at the vectors to `gradient`, and returns the penalty.
  double penalize(const Vectors& vectors, float strength, float* gradient);

  // Takes the multipliers of the last `penalize` for the next.
  void accept() { multipliers_.swap(trial_); }

  void precondition(float strength, std::vector<float>& preconditioner) const;

  // `firmness` weighs the square of each equality.
  void fold(double firmness, Lagrangian& lagrangian) const;

 private:
  struct Side {
    bool equality;
    double width;  // the other side's vector is width * e_0 - a; 0 if it has no secant
  };

  void add(const SpinForm::Row& row, bool upper);

  // The vector b such that a side contributes (a's)(b's).
  template <class Real>
  void combine(int side, const std::vector<float>& values, Real* partner) const;

  const Blas& blas_;
  int size_;
  std::vector<Side> sides_;
  std::vector<double> exact_;  // the vectors a, as columns
  std::vector<float> single_, image_, partner_, summed_, partner_summed_;
  std::vector<Multipliers> multipliers_, trial_;
};

}  // namespace pybqp::sdp
