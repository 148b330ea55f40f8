#include "bound/column_generation/low_rank.hpp"

#include <algorithm>
#include <numeric>
#include <optional>

#include "bound/sides/smoothing.hpp"
#include "solver/sdp/lbfgs.hpp"
#include "support/random.hpp"

namespace pybqp::bound {
namespace {

constexpr double kEdge = 1e-4;  // G is continued linearly this close to 0 and 1, and beyond
constexpr int kRestarts = 6, kSteps = 30;

class Objective {
 public:
  Objective(const Model& model, const Blas& blas)
      : model_(model),
        blas_(blas),
        size_(model.events.variables + 1),
        smoothing_(model.laws),
        prices_(model.laws.size()),
        gram_(size_ * size_),
        weights_(gram_.size()) {
    for (std::size_t t = 0; t < prices_.size(); ++t) {
      const double spread = model.laws.excess(t, 0.5, 0.5);
      unit_ += (std::abs(model.laws.mean(t)) + spread) / prices_.size();
      barrier_ += 0.1 * spread / prices_.size();
    }
  }

  void sharpen() { barrier_ *= 0.4, origin_.reset(); }
  std::vector<double>& prices() { return prices_; }

  double evaluate(const sdp::Vectors& vectors, float* gradient);
  std::vector<float> stiffness() const;

 private:
  std::size_t cell(std::size_t i, std::size_t j) const { return i * size_ + j; }

  const Model& model_;
  const Blas& blas_;
  std::size_t size_;  // the last vector is the reference: a variable is 1 where it agrees
  Smoothing smoothing_;
  std::vector<double> prices_;
  std::vector<float> gram_, weights_;
  double unit_ = 0, barrier_ = 0;
  std::optional<double> origin_;  // of the values, so that only their changes count
};

double Objective::evaluate(const sdp::Vectors& vectors, float* gradient) {
  const int n = vectors.size, rank = vectors.rank, last = n - 1;
  const float* const v = vectors.entries.data();
  blas_.gemm('N', 'T', n, n, rank, 1.0f, v, n, v, n, 0.0f, gram_.data(), n);
  std::ranges::fill(weights_, 0);
  double total = 0;
  for (std::size_t t = 0; t < prices_.size(); ++t) {
    const int i = model_.events.first[t], j = model_.events.second[t];
    const bool differ = model_.events.differ[t];
    const double both = gram_[cell(i, j)];
    const double p =
        differ ? (1 - both) / 2 : (1 + both + gram_[cell(last, i)] + gram_[cell(last, j)]) / 4;
    const double inside = std::clamp(p, kEdge, 1 - kEdge);
    const Laws::Chance at{inside, 1 - inside};
    const double r = prices_[t] = smoothing_.slope(t, at, barrier_);
    total += model_.laws.mean(t) * inside + smoothing_.excess(t, at, barrier_) + r * (p - inside);

    const auto share = static_cast<float>(r / unit_ / 8);
    if (i != j) weights_[cell(i, j)] += differ ? -2 * share : share;
    if (!differ) weights_[cell(last, i)] += share, weights_[cell(last, j)] += share;
  }
  blas_.gemm('N', 'N', n, rank, n, 1.0f, weights_.data(), n, v, n, 0.0f, gradient, n);
  blas_.gemm('T', 'N', n, rank, n, 1.0f, weights_.data(), n, v, n, 1.0f, gradient, n);
  if (!origin_) origin_ = total;
  return (total - *origin_) / unit_;
}

// The length of each row of the weights, at the last evaluation.
std::vector<float> Objective::stiffness() const {
  std::vector<float> lengths(size_, 1e-6f);
  for (std::size_t i = 0; i < size_; ++i) {
    for (std::size_t j = 0; j < size_; ++j) {
      const float weight = weights_[cell(i, j)];
      lengths[i] += weight * weight;
      lengths[j] += weight * weight;
    }
  }
  for (float& length : lengths) length = 2 * std::sqrt(length);
  lengths.back() += std::reduce(lengths.begin(), lengths.end()) / 4;
  return lengths;
}

}  // namespace

std::vector<double> semidefinite_prices(const Model& model, Control& control) {
  const int size = model.events.variables + 1;
  sdp::Vectors vectors{size, std::min(size, static_cast<int>(4 * std::sqrt(size))), {}};
  vectors.entries.resize(static_cast<std::size_t>(size) * vectors.rank);
  Random random(control.seed());
  for (float& entry : vectors.entries) entry = static_cast<float>(random.bell());
  vectors.normalize();

  Objective objective(model, control.blas());
  const auto function = [&](const sdp::Vectors& at, float* gradient) {
    return objective.evaluate(at, gradient);
  };
  function(vectors, std::vector<float>(vectors.entries.size()).data());
  sdp::RiemannianLbfgs ascent;
  for (int restart = 0; restart < kRestarts && !control.stopped(); ++restart) {
    objective.sharpen();
    ascent.run(function, vectors, objective.stiffness(), kSteps, 1e-7 * size, control);
  }
  return std::move(objective.prices());
}

}  // namespace pybqp::bound
