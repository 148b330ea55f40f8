#include "solver/sdp/rlt.hpp"

#include <algorithm>

namespace pybqp::sdp {
namespace {

// Further rows act by propagation alone.
constexpr std::size_t kMaxRows = 256;

}  // namespace

RltConstraints::RltConstraints(const SpinForm& form, std::vector<Multipliers> start,
                               const Blas& blas)
    : blas_(blas), size_(form.size()) {
  std::vector<const SpinForm::Row*> rows;
  for (const auto& row : form.rows) rows.push_back(&row);
  if (rows.size() > kMaxRows) {
    std::ranges::stable_sort(rows, std::greater(), [](auto* row) { return row->entries.size(); });
    rows.resize(kMaxRows);
    std::ranges::sort(rows, {}, &SpinForm::Row::id);
  }
  for (const auto* row : rows) {
    if (row->lower > -kInfinity) add(*row, false);
    if (row->upper < kInfinity && row->upper != row->lower) add(*row, true);
  }
  for (int s = 0; s < count(); ++s) {
    const auto known = std::ranges::lower_bound(start, multipliers_[s].key, {}, &Multipliers::key);
    if (known == start.end() || known->key != multipliers_[s].key) continue;
    multipliers_[s].values = std::move(known->values);
    if (sides_[s].width == 0) multipliers_[s].values[1] = 0;
  }
  trial_ = multipliers_;
  single_.assign(exact_.begin(), exact_.end());
}

// With x = (1 + s s_0) / 2, twice the row's activity less its limit is (a's) s_0.
void RltConstraints::add(const SpinForm::Row& row, bool upper) {
  exact_.resize(exact_.size() + size_);
  double* const a = &exact_[exact_.size() - size_];
  const double sign = upper ? -1 : 1;
  a[0] = -2 * sign * (upper ? row.upper : row.lower);
  for (const auto& [spin, value] : row.entries) a[0] += a[spin] = sign * value;
  const bool secant = !upper && row.upper < kInfinity;
  sides_.push_back({row.lower == row.upper, secant ? 2 * (row.upper - row.lower) : 0});
  multipliers_.push_back(
      {4 * row.id + (sides_.back().equality ? 2 : upper), std::vector<float>(2 * size_)});
}

template <class Real>
void RltConstraints::combine(int side, const std::vector<float>& values, Real* partner) const {
  const auto [equality, width] = sides_[side];
  Real total = values[0];
  for (int i = 1; i < size_; ++i) {
    const Real plus = values[2 * i], minus = values[2 * i + 1];
    partner[i] = plus - minus;
    total += plus + minus;
  }
  partner[0] = equality ? values[0] : total;
  if (width == 0) return;
  const double* a = &exact_[static_cast<std::size_t>(side) * size_];
  partner[0] += static_cast<Real>(values[1] * width);
  for (int i = 0; i < size_; ++i) partner[i] -= static_cast<Real>(values[1] * a[i]);
}

double RltConstraints::penalize(const Vectors& vectors, float strength, float* gradient) {
  const int n = size_, k = vectors.rank, m = count();
  if (m == 0) return 0;
  const float* v = vectors.entries.data();
  summed_.resize(k * m), partner_summed_.resize(k * m);
  image_.resize(single_.size()), partner_.resize(single_.size());
  blas_.gemm('T', 'N', k, m, n, 1.f, v, n, single_.data(), n, 0.f, summed_.data(), k);
  blas_.gemm('N', 'N', n, m, k, 1.f, v, n, summed_.data(), k, 0.f, image_.data(), n);

  double penalty = 0;
  for (int s = 0; s < m; ++s) {
    const float* z = &image_[s * n];  // the Gram matrix times a
    const std::vector<float>& old = multipliers_[s].values;
    std::vector<float>& trial = trial_[s].values;
    const auto update = [&](int place, float slack, float rate, float least) {
      trial[place] = std::max(old[place] - rate * slack, least);
      penalty += (old[place] - trial[place]) * (old[place] + trial[place]) * (0.5f / rate);
    };
    if (sides_[s].equality) {
      for (int i = 0; i < n; ++i) update(2 * i, z[i], strength, -1e30f);
    } else {
      update(0, z[0], strength, 0);
      for (int i = 1; i < n; ++i) {
        update(2 * i, z[0] + z[i], strength, 0);
        update(2 * i + 1, z[0] - z[i], strength, 0);
      }
    }
    if (const auto width = static_cast<float>(sides_[s].width); width > 0) {
      const float slack = width * z[0] - blas_.dot(k, &summed_[s * k], &summed_[s * k]);
      update(1, slack, 4 * n * strength / (width * width + 0.01f), 0);
    }
    combine(s, trial, &partner_[s * n]);
  }
  blas_.gemm('T', 'N', k, m, n, 1.f, v, n, partner_.data(), n, 0.f, partner_summed_.data(), k);
  blas_.gemm('N', 'T', n, k, m, .5f, partner_.data(), n, summed_.data(), k, 1.f, gradient, n);
  blas_.gemm('N', 'T', n, k, m, .5f, single_.data(), n, partner_summed_.data(), k, 1.f, gradient,
             n);
  return penalty;
}

void RltConstraints::precondition(float strength, std::vector<float>& preconditioner) const {
  for (int s = 0; s < count(); ++s) {
    const float* a = &single_[s * size_];
    for (int i = 0; i < size_; ++i) preconditioner[i] += 0.05 * strength * size_ * a[i] * a[i];
  }
}

void RltConstraints::fold(double firmness, Lagrangian& lagrangian) const {
  const int n = size_, m = count();
  if (m == 0) return;
  std::vector<double> partners(exact_.size());
  for (int s = 0; s < m; ++s) {
    const double* a = &exact_[s * n];
    double* const b = &partners[s * n];
    combine(s, multipliers_[s].values, b);
    double length = 0, squares = 0, sizes = 0;
    for (int i = 0; i < n; ++i) length += std::abs(a[i]), squares += a[i] * a[i];
    for (const float value : multipliers_[s].values) sizes += 2 * std::abs(value);
    sizes += multipliers_[s].values[1] * (sides_[s].width + length);
    if (sides_[s].equality) {
      for (int i = 0; i < n; ++i) b[i] -= firmness / squares * a[i];
      sizes += firmness / squares * length;
    }
    lagrangian.magnitude += length * sizes;
  }
  double* const w = lagrangian.matrix.data();
  blas_.gemm('N', 'T', n, n, m, 0.5, exact_.data(), n, partners.data(), n, 1.0, w, n);
  blas_.gemm('N', 'T', n, n, m, 0.5, partners.data(), n, exact_.data(), n, 1.0, w, n);
  lagrangian.additions += 2 * (m + n) + 4;
}

}  // namespace pybqp::sdp
