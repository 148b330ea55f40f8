#include "bound/compact/newton.hpp"

#include "support/tuning.hpp"

namespace pybqp::bound::compact {

std::optional<Analysis> Analysis::of(const Program& program, Control& control) {
  const Control::Timer timer(control, "ordering");
  linalg::Sparse by_row = program.matrix.transposed();
  const auto& [matrix, other] = program.is_condensed
                                    ? std::tie(std::as_const(by_row), program.matrix)
                                    : std::tie(program.matrix, std::as_const(by_row));
  auto layout = linalg::Symbolic::analyse(matrix, other, tuning::kMaxFactorBytes, control);
  if (!layout) return {};
  return Analysis{&program, std::move(by_row), std::move(*layout)};
}

double Analysis::seconds() const {
  const double passes = double(layout.shares.size() + layout.entries + 10 * by_row.index.size());
  return tuning::kUsualSteps * 1e-9 * (layout.operations / tuning::kOperationsAUnit + 3 * passes);
}

NewtonSystem::NewtonSystem(const Analysis& analysis)
    : analysis_(analysis),
      matrix_(analysis.program->matrix),
      by_row_(analysis.by_row),
      cholesky_(analysis.layout) {}

bool NewtonSystem::factor(std::span<const double> w, std::span<const double> e, Control& control) {
  const Control::Timer timer(control, "factorisation");
  const bool is_condensed = analysis_.program->is_condensed;
  const auto inverted = is_condensed ? e : w;
  e_ = e;
  inverse_.resize(inverted.size());
  for (std::size_t k = 0; k < inverted.size(); ++k) inverse_[k] = 1 / inverted[k];
  return cholesky_.factor(inverse_, is_condensed ? w : e, control);
}

void NewtonSystem::solve(std::span<const double> dual, std::span<const double> primal,
                         std::span<double> dz, std::span<double> dy) {
  const int rows = matrix_.rows, columns = matrix_.columns();
  if (analysis_.program->is_condensed) {
    std::ranges::copy(dual, dz.begin());
    for (int i = 0; i < rows; ++i) by_row_.scatter(i, inverse_[i] * primal[i], dz);
    cholesky_.solve(dz);
    for (int i = 0; i < rows; ++i) dy[i] = inverse_[i] * (by_row_.dot(i, dz) - primal[i]);
    return;
  }
  for (int j = 0; j < columns; ++j) dz[j] = inverse_[j] * dual[j];
  for (int i = 0; i < rows; ++i) dy[i] = by_row_.dot(i, dz) - primal[i];
  cholesky_.solve(dy);
  for (int j = 0; j < columns; ++j) dz[j] -= inverse_[j] * matrix_.dot(j, dy);
}

void NewtonSystem::refine(std::span<const double> primal, std::span<double> dz,
                          std::span<double> dy) {
  if (analysis_.program->is_condensed) return;
  missed_.resize(dy.size());
  double worst = 0, wanted = 0;
  for (int i = 0; i < matrix_.rows; ++i) {
    missed_[i] = by_row_.dot(i, dz) - e_[i] * dy[i] - primal[i];
    worst = std::max(worst, std::abs(missed_[i]));
    if (e_[i] == 0) wanted = std::max(wanted, std::abs(primal[i]));
  }
  if (worst <= 1e-11 + 1e-3 * wanted) return;
  cholesky_.solve(missed_);
  for (int i = 0; i < matrix_.rows; ++i) dy[i] += missed_[i];
  for (int j = 0; j < matrix_.columns(); ++j) dz[j] -= inverse_[j] * matrix_.dot(j, missed_);
}

}  // namespace pybqp::bound::compact
