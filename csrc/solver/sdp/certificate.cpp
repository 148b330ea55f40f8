#include "solver/sdp/certificate.hpp"

namespace pybqp::sdp {

Certificate::Certificate(const SpinForm& form, Lagrangian lagrangian,
                         const std::vector<float>& diagonal)
    : form_(&form), matrix_(std::move(lagrangian.matrix)) {
  const std::size_t n = form.size();
  double sum = lagrangian.lift, magnitude = lagrangian.magnitude;
  for (double& entry : matrix_) entry = -entry;
  for (std::size_t i = 0; i < n; ++i) {
    trace_ += std::abs(matrix_[i * n + i] += diagonal[i]);
    sum += diagonal[i];
    magnitude += std::abs(diagonal[i]);
  }
  top_ = sum + 2 * (lagrangian.additions + n + 4) * kEpsilon * magnitude;
}

// The computed factor is exact for a matrix whose entries are off by (n + 1) eps sqrt(m_ii m_jj)
// at most (Higham, Accuracy and Stability of Numerical Algorithms, chapter 10).
double Certificate::bound(double shift) const {
  const double n = form_->size(), error = 2 * (n + 4) * n * kEpsilon * (trace_ + n * shift);
  const double rise = form_->unit * (top_ + n * shift + error);
  return form_->constant + rise + 4 * kEpsilon * (std::abs(form_->constant) + std::abs(rise));
}

double Certificate::radius(double shift, double value) const {
  return (bound(shift) - value) / form_->unit * (1 + 4 * kEpsilon);
}

bool Certificate::definite(double shift, const Blas& blas) const {
  const std::size_t n = form_->size();
  factor_ = matrix_;
  for (std::size_t i = 0; i < n; ++i) factor_[i * n + i] += shift;
  // Some libraries let a NaN through.
  return blas.potrf('L', form_->size(), factor_.data(), form_->size()) && factor_.back() > 0;
}

bool Certificate::proves(double value, const Blas& blas) const {
  const double shift = -0.999 * radius(0, value) / form_->size();
  return shift > 0 && bound(shift) <= value && definite(shift, blas);
}

double Certificate::least_shift(double guess, double precision, Control& control) const {
  const double negligible = 1e-8 * typical() + 1e-12;
  double failed = 0, passed = kInfinity, shift = std::max(guess, negligible);
  for (int trial = 0; trial < 40 && passed > std::max(precision * failed, negligible); ++trial) {
    if (control.stopped()) break;
    (definite(shift, control.blas()) ? passed : failed) = shift;
    shift = passed == kInfinity ? 4 * shift : failed == 0 ? shift / 4 : std::sqrt(failed * passed);
  }
  return passed;
}

}  // namespace pybqp::sdp
