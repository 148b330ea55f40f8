// Turns rough multipliers into a proof, in double precision.
//
// For any diagonal y, lift + s'Ws = lift + sum(y) - s'Ms with M = Diag(y) - W. If a Cholesky
// factorisation of M + shift * I succeeds, that matrix is positive definite but for a known
// rounding error, and `bound(shift)` holds.
#pragma once

#include "solver/sdp/lagrangian.hpp"
#include "solver/sdp/spin_form.hpp"
#include "support/control.hpp"

namespace pybqp::sdp {

class Certificate {
 public:
  // The form must outlive it.
  Certificate(const SpinForm& form, Lagrangian lagrangian, const std::vector<float>& diagonal);

  std::span<const double> matrix() const { return matrix_; }  // M, of which one triangle counts
  double typical() const { return trace_ / form_->size(); }   // entry of its diagonal

  // The bound, given that M + shift * I has been factorised.
  double bound(double shift) const;

  // A point with s'(M + shift * I)s past this radius is worth at most `value`.
  double radius(double shift, double value) const;

  bool proves(double value, const Blas& blas) const;

  // A shift that can be factorised, within a factor `precision` of the least such.
  // Infinity if there is none to be found in time.
  double least_shift(double guess, double precision, Control& control) const;

 private:
  bool definite(double shift, const Blas& blas) const;

  const SpinForm* form_;
  std::vector<double> matrix_;
  double top_ = 0, trace_ = 0;
  mutable std::vector<double> factor_;
};

}  // namespace pybqp::sdp
