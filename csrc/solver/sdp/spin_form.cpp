#include "solver/sdp/spin_form.hpp"

#include <algorithm>

namespace pybqp {
namespace {

double power_of_two_above(double value) {
  return value > 0 ? std::ldexp(1.0, std::clamp(std::ilogb(value) + 1, -1000, 1000)) : 1;
}

}  // namespace

SpinForm::SpinForm(const Quadratic& objective, const PresolvedRows& system, const Domain& domain)
    : fixed(domain.values()), variables{-1} {
  // Each x is mean + half * s, where a fixed one has no half and borrows spin 0.
  std::vector<int> spin(objective.size());
  std::vector<double> mean(fixed.begin(), fixed.end());
  for (int i = 0; i < objective.size(); ++i) {
    if (!domain.is_free(i)) continue;
    spin[i] = size();
    mean[i] = 0.5;
    variables.push_back(i);
  }
  const std::size_t n = size();
  matrix.assign(n * n, 0);
  Sum level = objective.constant;
  std::vector<Sum> field(objective.linear.begin(), objective.linear.end());
  for (int i = 0; i < objective.size(); ++i) level += objective.linear[i] * mean[i];
  for (const auto& [i, j, weight] : objective.pairs) {
    level += weight * mean[i] * mean[j];
    field[i] += weight * mean[j];
    field[j] += weight * mean[i];
    if (spin[i] && spin[j]) {
      matrix[spin[i] * n + spin[j]] = matrix[spin[j] * n + spin[i]] = weight / 8;
    }
  }
  for (std::size_t p = 1; p < n; ++p) matrix[p] = matrix[p * n] = field[variables[p]].value() / 4;
  constant = level.value();

  double largest = 0;
  for (const double entry : matrix) largest = std::max(largest, std::abs(entry));
  unit = power_of_two_above(largest);
  for (double& entry : matrix) entry *= 1 / unit;

  for (int r = 0; r < system.size(); ++r) {
    const auto source = system.rows.row(r);
    const bool below = domain.least(r) < source.lower;
    const bool above = domain.most(r) > source.upper;
    if (!below && !above) continue;
    double squares = 0, taken = 0;
    for (const double value : source.value) squares += value * value;
    const double scale = 1 / power_of_two_above(std::sqrt(squares) / 2);
    Row row{r, {}, -kInfinity, kInfinity};
    for (std::size_t k = 0; k < source.index.size(); ++k) {
      const int i = source.index[k];
      if (spin[i]) row.entries.push_back({spin[i], source.value[k] * scale});
      if (fixed[i] == 1) taken += source.value[k];
    }
    if (below) row.lower = (source.lower - taken) * scale;
    if (above) row.upper = (source.upper - taken) * scale;
    rows.push_back(std::move(row));
  }
}

Point SpinForm::point(std::span<const std::uint8_t> up) const {
  Point x(fixed.begin(), fixed.end());
  for (int p = 1; p < size(); ++p) x[variables[p]] = up[p] == up[0];
  return x;
}

}  // namespace pybqp
