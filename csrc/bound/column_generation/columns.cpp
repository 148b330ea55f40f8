#include "bound/column_generation/columns.hpp"

#include <algorithm>
#include <numeric>

namespace pybqp::bound {
namespace {

constexpr int kPanelRows = 256;
constexpr double kScatterCost = 20;  // of one scattered addition, in multiplications of BLAS

}  // namespace

std::vector<std::int32_t> Columns::differences(const Point& x) {
  std::vector<std::int32_t> terms(events_.size() + 1);
  std::size_t count = 0;
  for (std::size_t t = 0; t < events_.size(); ++t) {
    terms[count] = static_cast<std::int32_t>(t);
    count += events_.holds(t, x) != base_[t];
  }
  for (std::size_t k = 0; k < count; ++k) ++counts_[terms[k]];
  return {terms.begin(), terms.begin() + count};
}

void Columns::add(Point x) {
  points_.push_back(std::move(x));
  if (size() == 1) return refer_to(0);
  terms_.push_back(differences(points_.back()));
}

void Columns::keep(const std::vector<std::uint8_t>& which) {
  int kept = 0;
  for (int k = 0; k < size(); ++k) {
    if (!which[k]) {
      for (const auto t : terms_[k]) --counts_[t];
      continue;
    }
    if (k == reference_) reference_ = kept;
    points_[kept].swap(points_[k]);
    terms_[kept++].swap(terms_[k]);
  }
  points_.resize(kept);
  terms_.resize(kept);
}

void Columns::refer_to(int k) {
  reference_ = k;
  base_.resize(events_.size());
  for (std::size_t t = 0; t < events_.size(); ++t) base_[t] = events_.holds(t, points_[k]);
  counts_.assign(events_.size(), 0);
  terms_.clear();
  for (const Point& x : points_) terms_.push_back(differences(x));
}

void Columns::times(std::span<const double> weights, std::vector<double>& result) const {
  result.assign(events_.size(), 0);
  for (int k = 0; k < size(); ++k) {
    const double weight = weights[k];
    for (const auto t : terms_[k]) result[t] += weight;
  }
}

void Columns::transposed_times(std::span<const double> values, std::vector<double>& result) const {
  result.resize(size());
  for (int k = 0; k < size(); ++k) {
    result[k] = std::transform_reduce(terms_[k].begin(), terms_[k].end(), 0.0, std::plus(),
                                      [&](std::int32_t t) { return values[t]; });
  }
}

double Columns::sparse_work() const {
  double pairs = 0;
  for (const double count : counts_) pairs += count * (count + 4) / 2;
  return kScatterCost * pairs;
}

double Columns::dense_work() const {
  const double rows = std::ranges::count_if(counts_, [](int count) { return count > 0; });
  return rows * size() * (size() / 2.0 + kScatterCost);
}

double Columns::newton_work() const {
  return std::min(sparse_work(), dense_work()) + least_newton_work(size(), events_.size());
}

double Columns::least_newton_work(double points, double terms) {
  return points * (points * points / 4 + 5 * kScatterCost * terms);
}

bool Columns::gram(std::span<const double> curvature, std::span<const double> scale,
                   std::vector<double>& result, Control& control) {
  result.assign(static_cast<std::size_t>(size()) * size(), 0);
  return sparse_work() < dense_work() ? sparse_gram(curvature, scale, result, control)
                                      : dense_gram(curvature, scale, result, control);
}

bool Columns::dense_gram(std::span<const double> curvature, std::span<const double> scale,
                         std::vector<double>& result, Control& control) {
  constexpr int kStride = kPanelRows + 8;  // terms with no curvature land in a spare row
  std::vector<int> row(events_.size(), kPanelRows);
  std::vector<double> root(events_.size());
  std::vector<std::size_t> next(size());
  panel_.resize(static_cast<std::size_t>(kStride) * size());
  for (std::size_t end = 0; end < events_.size();) {
    int rows = 0;
    for (; end < events_.size() && rows < kPanelRows; ++end) {
      if (!varies(end) || curvature[end] == 0) continue;
      row[end] = rows++;
      root[end] = std::sqrt(curvature[end]);
    }
    for (int k = 0; k < size(); ++k) {
      double* const column = panel_.data() + static_cast<std::size_t>(k) * kStride;
      std::fill_n(column, rows, 0.0);
      const auto& terms = terms_[k];
      const double factor = scale[k];
      std::size_t at = next[k];
      for (; at < terms.size() && terms[at] < end; ++at) {
        column[row[terms[at]]] = factor * root[terms[at]];
      }
      next[k] = at;
    }
    control.blas().syrk('L', 'T', size(), rows, 1, panel_.data(), kStride, 1, result.data(),
                        size());
    if (control.stopped()) return false;
  }
  return true;
}

bool Columns::sparse_gram(std::span<const double> curvature, std::span<const double> scale,
                          std::vector<double>& result, Control& control) const {
  // The columns of each term so far. Going backwards, they are those of the lower triangle.
  std::vector<std::size_t> start(events_.size() + 1);
  std::inclusive_scan(counts_.begin(), counts_.end(), start.begin() + 1, std::plus(), start[0]);
  std::vector<std::size_t> end = start;
  std::vector<int> owners(start.back());
  for (int k = size() - 1; k >= 0; --k) {
    double* const column = result.data() + static_cast<std::size_t>(k) * size();
    for (const auto t : terms_[k]) {
      if (curvature[t] == 0) continue;
      owners[end[t]++] = k;
      const double entry = curvature[t] * scale[k];
      for (std::size_t at = start[t]; at < end[t]; ++at) column[owners[at]] += entry;
    }
    for (int l = k; l < size(); ++l) column[l] *= scale[l];
    if (k % 64 == 63 && control.stopped()) return false;
  }
  return true;
}

}  // namespace pybqp::bound
